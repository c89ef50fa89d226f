"""Tables for the validation page, and the files of a study."""

import pandas as pd
import tomli_w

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


def write_files(folder, files):
    """By their paths within the folder: tables as CSV, dicts as TOML, and text as it is."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_text(content if isinstance(content, str) else tomli_w.dumps(content), encoding="utf-8")
