"""Scenarios into tasks, tasks onto workers, results into files."""
