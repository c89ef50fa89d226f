"""How fleets share the limits."""

from __future__ import annotations

from mse.settings.documents import Document
from mse.settings.model_schema import ModelSpec

SHARE_ROUNDING = 1e-4


def stated_shares(spec: ModelSpec, stock: str, document: Document) -> dict[str, float] | None:
    """Each managed fleet's share of a stock's limit. None if none of those that catch it states one.

    They add up to 1 over the fleets that catch the stock or, failing that, over all managed fleets.
    """
    managed = {name: fleet for name, fleet in spec.fleets.items() if fleet.is_ever_managed}
    stated = {name: f.share.get(stock) if isinstance(f.share, dict) else f.share for name, f in managed.items()}
    given = {name: share for name, share in stated.items() if share is not None}
    catching = [name for name, fleet in managed.items() if stock in fleet.stocks]
    of_catchers = {name: given[name] for name in catching if name in given}
    without = [name for name in catching if name not in given]
    if not of_catchers:
        return None
    if len(without) > 1:
        problem = f"fleets '{without[0]}' and '{without[1]}' both lack a share of '{stock}'"
        raise document.place("fleets", without[0], "share").error(
            problem, "Give it for every fleet, or for all but one."
        )

    total = sum(of_catchers.values())
    if without and total <= 1 + SHARE_ROUNDING:
        return of_catchers | {without[0]: max(1 - total, 0)}
    for shares in (of_catchers, given):
        if not without and abs(sum(shares.values()) - 1) <= SHARE_ROUNDING:
            return shares
    listed = ", ".join(f"{name} {share:g}" for name, share in of_catchers.items())
    problem = f"the fleets' shares of '{stock}' add up to {total:g}, not 1 ({listed})"
    cure = "Correct them, or leave one out to take the rest."
    raise document.place("fleets", list(of_catchers)[-1], "share").error(problem, cure)


def mixed_shares(spec: ModelSpec, shares: dict[str, dict[str, float]], split: dict[str, float]) -> dict[str, float]:
    """Each fleet's share of one limit for all stocks, given the shares by stock and fleet, and the usual split of stocks.

    Fleets that state one number each, adding up to 1, have those. Otherwise their shares are averaged over the split.
    """
    stated = {name: fleet.share for name, fleet in spec.fleets.items() if fleet.is_ever_managed}
    numbers = {name: share for name, share in stated.items() if isinstance(share, int | float)}
    if len(numbers) == len(stated) and abs(sum(numbers.values()) - 1) <= SHARE_ROUNDING:
        return {name: numbers.get(name, 0) for name in spec.fleets}
    parts = {name: sum(split[stock] * own.get(name, 0) for stock, own in shares.items()) for name in spec.fleets}
    return {name: part / (sum(parts.values()) or 1) for name, part in parts.items()}
