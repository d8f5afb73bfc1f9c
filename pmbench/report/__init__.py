"""Figures, the HTML page and exports."""
