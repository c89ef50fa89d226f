"""Finds every problem in a study, without fitting anything."""

from mse.authoring.checking.problems import problems

__all__ = ["problems"]
