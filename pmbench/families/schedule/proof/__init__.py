"""Proven optima and fronts of schedules."""
