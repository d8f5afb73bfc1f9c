"""The mathematics, one model a file, on arrays."""
