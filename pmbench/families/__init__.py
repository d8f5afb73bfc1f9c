"""The built-in models: one folder a family, with all that is known about it."""
