"""Number formats, colours and the style of figures."""
