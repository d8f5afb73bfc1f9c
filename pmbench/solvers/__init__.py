"""The Run that a solver is handed, and one solver a file."""
