"""The closed loop: observation, implementation, random streams and metrics."""
