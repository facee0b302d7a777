"""What protocols are made of."""
