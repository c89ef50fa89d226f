"""Data and stated parameters into operating models."""
