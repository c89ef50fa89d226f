"""Built-in assessments: the stage between the data and the rule. Each returns an `Estimate` of each stock."""

from __future__ import annotations

from typing import Protocol

from mse.management.catch_at_age.assessment import catch_at_age
from mse.management.declarations import Amount, Count, Span, by_name, needs, perfect_information
from mse.management.estimate import Estimate
from mse.management.model_based import production
from mse.management.observations import Observations
from mse.management.parameters import of_stock


class TrueStates(Protocol):
    """What the simulation offers the shortcut."""

    def with_error(self, stock: int, year: int, recruit_years: range, recruits: float | None) -> Estimate:
        """The stock at the start of a projected year, with the model's assessment error."""


@perfect_information
@needs("truth")
def shortcut(
    seen: Observations,
    states: TrueStates,
    *,
    recruit_years: Count = 10,
    recruits_from: Span | None = None,
    recruits: Amount | None = None,
) -> list[Estimate]:
    """The true stock, with the error that the model states for an assessment of it.

        estimated numbers at age, or biomass = true ones × the stock's assessment_error

    The estimate is for the start of the last year seen, but never before the first projected year. Biology and
    reference points are the model's, and status quo F is the true F of the year before. A forecast adds the geometric
    mean recruitment of the last `recruit_years`, or of the years `recruits_from`, with the same error. Or it adds the
    number `recruits`.

    Example:
        assessment = { function = "shortcut", recruit_years = 15 }
        rule = { function = "f_target", target = 0.12, trigger = 4000 }
    """
    known = max(seen.year - seen.lag, seen.last_historical_year + 1)
    estimates = []
    for stock in range(len(seen.stocks)):
        first, last = recruits_from or (known - int(of_stock(recruit_years, stock)) + 1, known)
        estimates.append(states.with_error(stock, known, range(first, last + 1), of_stock(recruits, stock)))
    return estimates


ASSESSMENTS = by_name(shortcut, catch_at_age, production)
