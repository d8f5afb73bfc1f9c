"""Reads TOML and tables as people save them, and words what is wrong with them."""
