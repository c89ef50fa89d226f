"""Harvest control rules, steps and exceptional-circumstance checks."""
