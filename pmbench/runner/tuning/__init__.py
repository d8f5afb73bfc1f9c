"""Equal tuning for every solver, on problems that the test never uses."""
