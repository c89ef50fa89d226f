"""FLR: an FLStock in one of R's files or as a long table, and a fit by FLSAM."""
