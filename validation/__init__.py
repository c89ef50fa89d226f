"""Comparisons with papers and with other programs. They write docs/validation.md and its pages."""
