"""A model file's fleets into those of an operating model."""
