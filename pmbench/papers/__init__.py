"""The four source papers, computed again."""
