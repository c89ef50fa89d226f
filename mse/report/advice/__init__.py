"""The page of a year's advice."""
