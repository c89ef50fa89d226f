"""The page of a rebuilding analysis."""
