"""Gaps, indicators, fixed-target measures and statistics."""
