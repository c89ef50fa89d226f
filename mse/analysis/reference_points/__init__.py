"""Reference points by simulation, as ICES's EqSim gives them."""
