"""A statistical catch-at-age model that is quick enough to refit in every simulated year.

`assessment` is the stage that procedures name. `problem` lays out its data and assumptions, `objective` is the model,
and `fit` finds its optimum with the solver of `banded`.
"""
