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
    """Each model's marginal likelihood over the first's, with the Monte Carlo error of that ratio by the delta method."""
    logs = np.zeros(len(models))
    variances = np.zeros(len(models))  # of the logs
    notes = []
    observed = []
    for m, (name, entry) in enumerate(models):
        _require_proper_priors(entry)
        fits = assess(entry, 0)
        observed.append(_observed(list(fits.values())))
        if not np.array_equal(observed[m], observed[0]):
            cure = "A Bayes factor compares models of the same data. Give them the same indices."
            raise entry.document.place("stocks").error(f"its indices differ from those of {models[0][0]}", cure)
        logs[m] = sum(fit.diagnostics["log marginal likelihood"] for fit in fits.values())
        variances[m] = sum(fit.diagnostics["its Monte Carlo error"] ** 2 for fit in fits.values())
        notes += [f"{name}: {note}" for note in caveats(entry, fits)]

    factors = np.exp(logs - logs[0])
    errors = factors * np.sqrt(variances + variances[0])
    errors[0] = 0
    names = [name for name, _ in models]
    table = pd.DataFrame({"model": names, "log_marginal_likelihood": logs, "bayes_factor": factors, "mc_error": errors})
    table.attrs["caveats"] = notes
    return table


def _require_proper_priors(entry: ModelEntry) -> None:
    for stock, spec in entry.spec.stocks.items():
        if not isinstance(spec, ProductionStockSpec):
            place = entry.document.place("stocks", stock)
            raise place.error("only production models have Bayes factors", "Compare AIC.")
        for survey, stated in spec.surveys.items():
            is_proper = stated.catchability and (stated.catchability.prior or stated.catchability.fixed)
            if stated.index and not is_proper:
                place = entry.document.place("stocks", stock, "surveys", survey)
                raise place.error(
                    "a Bayes factor needs proper priors", "Give `catchability` a wide `loguniform` prior."
                )


def _observed(fits: Sequence[Assessment]) -> np.ndarray:
    values = np.concatenate([observed for fit in fits for observed, _ in fit.indices.values()])
    return np.sort(values[~np.isnan(values)])
