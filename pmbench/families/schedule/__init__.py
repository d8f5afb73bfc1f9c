"""Maintain-or-replace schedules of components in series."""
