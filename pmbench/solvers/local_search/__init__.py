"""An archive search over a space's own moves."""
