"""Other libraries' optimisers as solvers."""
