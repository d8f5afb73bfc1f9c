"""The one pool of worker processes, for runs and for figures.

The workers are plain subprocesses. So a crash or a hang spoils one job only, DEAP's global
generator is never shared, and nothing depends on multiprocessing's start method or on `__main__`.
"""
