"""A model's own data as a record that procedures can read, with no fit and no population behind it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mse.base.arrays import Array
from mse.conditioning.operating_model import share_ranges
from mse.conditioning.past_data import PastData
from mse.conditioning.reporting import reported_catch
from mse.management.record import Record
from mse.settings.model_schema import ModelSpec
from mse.simulation.model import catch_shares


def survey_names(model: ModelSpec) -> list[str]:
    """Those that go on in the future come first."""
    surveys = [(name, survey) for stock in model.stocks.values() for name, survey in stock.surveys.items()]
    projected = [name for name, survey in surveys if survey.projected]
    return list(dict.fromkeys([*projected, *(name for name, _ in surveys)]))


def past_record(model: ModelSpec, pasts: Mapping[str, PastData], first: int, last: int, replicates: int = 1) -> Record:
    """From the year `first`, or the start of the history if that is earlier, to `last`. Other years are NaN."""
    first = min(first, *(int(past.years[0]) for past in pasts.values()))
    years = last - first + 1

    def empty() -> Array:
        return np.full((years, len(pasts), replicates), np.nan)

    catch = empty()
    indices = {name: empty() for name in survey_names(model)}
    reported = [reported_catch(model, stock, past) for stock, past in pasts.items()]
    for s, past in enumerate(pasts.values()):
        catch[past.years - first, s] = reported[s][:, None]
        for name in indices.keys() & past.indices.keys():
            indices[name][past.years - first, s] = past.indices[name][:, None]
    last_catch = np.array([own[-1] for own in reported])
    return Record(
        stocks=tuple(pasts),
        first_year=first,
        last_historical_year=max(int(past.years[-1]) for past in pasts.values()),
        catch_shares=catch_shares(share_ranges(model, last_catch), np.full((len(pasts), 1), 0.5)),
        indices=indices,
        catch=catch,
        mean_length=empty(),
        length_spread=empty(),
        size_shares={name: np.full((years, replicates), np.nan) for name in model.sizes.groups},
        late_surveys=frozenset(
            name
            for stock in model.stocks.values()
            for name, survey in stock.surveys.items()
            if getattr(survey, "timing", 0)
        ),
    )
