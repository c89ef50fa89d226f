"""A rebuilding strategy: how the stock is fished in each year after the fixed first catches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from mse.base.arrays import Array
from mse.formats.rebuilder.contents import Control


@dataclass(frozen=True)
class Strategy:
    name: str
    controls: Sequence[Control]  # in order of year
    is_plan: bool = False  # whether the policy's maximum F, and its F_MSY once rebuilt, apply
    within_abc: bool = False  # whether the policy's cap at the ABC applies
    note: str = ""

    def control_in(self, year: int) -> Control:
        """This year's control.

        Between two of one kind, the value is interpolated linearly. Otherwise a control holds until the next one starts,
        and the first holds before its own year too.
        """
        started = [control for control in self.controls if control.year <= year]
        if not started:
            return self.controls[0]._replace(year=year)
        last = started[-1]
        value = last.value
        to_come = self.controls[len(started) :]
        if to_come and to_come[0].kind == last.kind:
            elapsed = (year - last.year) / (to_come[0].year - last.year)
            value = last.value + elapsed * (to_come[0].value - last.value)
        return Control(year, last.kind, value)


def constant(name: str, kind: str, value: float | Array = 0.0, note: str = "") -> Strategy:
    """A strategy that follows one control in every year, with no cap."""
    return Strategy(name, [Control(0, kind, value)], note=note)


def plan(name: str, kind: str, value: float | Array, note: str = "") -> Strategy:
    """A strategy that holds an F, a catch or an SPR, under all of the policy's rules."""
    return Strategy(name, [Control(0, kind, value)], is_plan=True, within_abc=True, note=note)


def stated_strategies(own_projection: Sequence[Control], extra: Sequence[tuple[str, float]]) -> list[Strategy]:
    """The file's own projection, if it has one, and the user's `extra` kinds and values.

    Each is named after its kinds and its first value, except that the first of F alone is plain `fixed_f`.
    """
    strategies: list[Strategy] = []

    def name_of(controls: Sequence[Control]) -> str:
        name = "fixed_" + "_and_".join(dict.fromkeys(control.kind for control in controls))
        is_first_f = name == "fixed_f" and all(strategy.name != name for strategy in strategies)
        return name if is_first_f or name == "fixed_last_f" else f"{name}_{controls[0].value:g}"

    if own_projection:
        strategies.append(Strategy(name_of(own_projection), own_projection, within_abc=True))
    for kind, value in extra:
        strategies.append(constant(name_of([Control(0, kind, value)]), kind, value))
    return strategies
