"""A fast path for GARCH(1, 1) that runs several recursions at once."""
