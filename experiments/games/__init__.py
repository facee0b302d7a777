"""The games that measure what a coalition learns."""
