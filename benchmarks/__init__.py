"""Timings of the package. Each section yields (measure, result) rows for docs/performance.md."""
