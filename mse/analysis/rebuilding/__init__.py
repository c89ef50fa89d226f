"""Rebuilding analysis: how soon a stock could recover, and what catch gets it there by a deadline."""
