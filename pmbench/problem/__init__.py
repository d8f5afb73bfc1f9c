"""Problem files, search spaces, the pymoo Problem and the DEAP toolbox."""
