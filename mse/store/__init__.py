"""results.h5, the saved parts of a run, and what they record of their inputs."""
