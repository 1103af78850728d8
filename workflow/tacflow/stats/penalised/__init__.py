"""One fitter for every family, with random effects and smooths as penalised columns."""
