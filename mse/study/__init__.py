"""A scenario, assembled and checked."""
