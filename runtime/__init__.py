"""The world that nodes live in. It knows no protocol."""
