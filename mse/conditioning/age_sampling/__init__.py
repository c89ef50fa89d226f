"""A stock's age data and its past at age, made ready for the loop to sample."""
