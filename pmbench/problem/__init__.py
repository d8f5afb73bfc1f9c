"""From a name, a file or an object to a problem; and its optimum, front and reference."""
