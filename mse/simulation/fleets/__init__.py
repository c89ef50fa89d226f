"""Fleets in the loop: one effort for each, which catches all of its stocks."""
