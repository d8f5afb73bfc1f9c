"""Reads failure records: what each column is, and the lives that they hold."""
