"""Results of pyfixest's `feols` and `fepois`."""
