"""Simulated age samples of the catch and of surveys."""
