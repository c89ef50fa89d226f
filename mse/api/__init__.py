"""Whole jobs, from inputs to files. The command line calls these too. Each module imports only what its job needs."""
