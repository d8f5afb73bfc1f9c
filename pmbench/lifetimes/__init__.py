"""Lifetime laws, their fit to failure records, and tests of fit and of trend."""
