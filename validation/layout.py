"""Tables for the validation page."""

import mse
from mse.report.page import figures


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(figures, line)) + " |" for line in lines)


def pairs(published, ours):
    return [f"{'–' if a is None else f'{a:g}'} / {figures(float(b))}" for a, b in zip(published, ours, strict=True)]


def fitted(model, **options):
    """A model's estimates by stock and quantity."""
    return mse.condition(model, **options).set_index(["stock", "quantity"]).sort_index()


def mixing(estimates, stock):
    checks = estimates.attrs["diagnostics"][stock]
    share = checks["divergences"] / checks["samples"]
    return [f"{checks['largest R-hat']:.3f}", round(checks["smallest effective sample size"]), f"{share:.1%}"]


MIXING = ["R-hat", "ESS", "Divergent"]
