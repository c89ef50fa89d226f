"""Bounds on inputs, far above real use, that turn a slip of the keyboard into a message rather than a full memory."""

FILE_BYTES = 200_000_000
REPLICATES = 1_000_000
YEARS = 1_000
AGES = 300
LENGTH_CLASSES = 500
DRAWS = 20_000
GRID = 10_000
EXTENDS_DEPTH = 30
