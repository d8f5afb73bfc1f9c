"""What may be done to a component at the end of a period."""

LEAVE, MAINTAIN, REPLACE = 0, 1, 2
