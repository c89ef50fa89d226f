"""Stocks known only by their life history, whose past is simulated from a stated course of F."""
