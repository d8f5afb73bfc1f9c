"""Proven optima: closed forms, enumeration, and the label-setting search for schedules."""
