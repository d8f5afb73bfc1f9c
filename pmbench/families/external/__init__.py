"""Problems written for pymoo."""
