"""From an experiment file to trials, workers and results."""
