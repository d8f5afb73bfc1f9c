"""Policies with one variable: the interval between planned actions."""
