"""The page of reference points by simulation."""
