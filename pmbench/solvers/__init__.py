"""The solvers: one algorithm a file, or a folder if it has private parts."""
