"""Life history, selectivity, recruitment, equilibrium and the kernels."""
