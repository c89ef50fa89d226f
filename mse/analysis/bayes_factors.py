"""Compares production models by their marginal likelihoods."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.analysis.estimates import assess, caveats
from mse.conditioning.assessment import Assessment
from mse.settings.biomass_schema import ProductionStockSpec
from mse.study.entries import ModelEntry


def bayes_factors(models: Sequence[tuple[str, ModelEntry]]) -> pd.DataFrame:
    """Of each model against the first."""
    rows, notes, first = [], [], None
    for name, entry in models:
        for stock, spec in entry.spec.stocks.items():
            if not isinstance(spec, ProductionStockSpec):
                raise entry.document.place("stocks", stock).error(
                    "only production models have Bayes factors", "Compare AIC."
                )
            for survey, stated in spec.surveys.items():
                if stated.index and not (
                    stated.catchability and (stated.catchability.prior or stated.catchability.fixed)
                ):
                    place = entry.document.place("stocks", stock, "surveys", survey)
                    raise place.error(
                        "a Bayes factor needs proper priors", "Give `catchability` a wide `loguniform` prior."
                    )
        fits = assess(entry, 0)
        data = _observed(list(fits.values()))
        first = data if first is None else first
        if not np.array_equal(data, first):
            cure = "A Bayes factor compares models of the same data. Give them the same indices."
            raise entry.document.place("stocks").error(f"its indices differ from those of {models[0][0]}", cure)
        logs, errors = np.array(
            [[f.diagnostics["log marginal likelihood"], f.diagnostics["its Monte Carlo error"]] for f in fits.values()]
        ).T
        rows.append((name, logs.sum(), np.sum(errors**2)))
        notes += [f"{name}: {note}" for note in caveats(entry, fits)]
    table = pd.DataFrame(rows, columns=["model", "log_marginal_likelihood", "variance"])
    table["bayes_factor"] = np.exp(table["log_marginal_likelihood"] - rows[0][1])
    table["mc_error"] = table["bayes_factor"] * np.sqrt(table.pop("variance") + rows[0][2]) * (table.index > 0)
    table.attrs["caveats"] = notes
    return table


def _observed(fits: Sequence[Assessment]) -> np.ndarray:
    values = np.concatenate([observed for fit in fits for observed, _ in fit.indices.values()])
    return np.sort(values[~np.isnan(values)])
