"""The contracts: Model, Solver and Run; the pymoo Problem and the DEAP toolbox."""
