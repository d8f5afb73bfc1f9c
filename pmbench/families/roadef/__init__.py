"""The ROADEF/EURO 2020 challenge: outages of the grid that RTE runs, under uncertain risk."""
