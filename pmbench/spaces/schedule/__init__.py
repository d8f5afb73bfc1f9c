"""The space of maintenance schedules, and its stop-aware operators."""
