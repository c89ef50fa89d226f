"""A built-in function's entry in the manual, made from its docstring and its signature.

The docstring has a summary, a formula that is indented, what its terms mean, and last an example in TOML.
"""

from __future__ import annotations

import inspect
import json
import textwrap
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_EXAMPLE = "\n\nExample:\n"

# Parameters that mean the same in every function that has them, and which the docstrings therefore need not explain.
SHARED_PARAMETERS = {
    "index": "The survey: by default the model's first. A list of names sums them. A table of weights, such as "
    "`{ trawl = 3, acoustic = 1 }`, divides each by its mean over the past years that have both, and takes the weighted "
    "mean of those made in each year.",
    "mean": "How the index is averaged over years. Years without a survey are passed over.",
    "reference_years": "The first and last of the years to compare with: by default the whole history.",
    "base": 'What the rule multiplies: the last `"limit"`, or the latest `"catch"`.',
    "delay": "Catches and lengths come this many years later than the index.",
    "intermediate": 'How the years between the estimate and the limit are fished in the forecast: at `"status_quo"` F, '
    'or with each `"limit"` caught.',
    "biomass_in": 'Biomasses are an `"amount"`, or multiples of the estimate\'s `"b_msy"` or `"b0"`.',
    "f_in": 'Values of F are plain `"f"`, or multiples of the estimate\'s `"f_msy"`.',
    "unless_below": 'The step is lifted while the rule\'s finding `of` is under this. That finding is `"status"` unless '
    'you choose `"biomass"`, `"f"` or `"index"`. The status is the biomass or index over the rule\'s own trigger.',
    "point": 'A biomass such as `107000`, or one of the stock\'s: `"lrp"` (the limit reference point), `"usr"` (the upper '
    'stock reference), `"b_ref"` (what those two are shares of), `"b_msy"`, `"b0"` or `"start"` (the first year\'s).',
    "relative_to": 'A `point`, or `"u_msy"`, to divide by. Without it, the series is in its own unit.',
    "fleet": "The fleet's name. Without it, the metric is of all fleets together.",
    "by_stock": "Whether there is a value for each stock, rather than one for their sum.",
    "when": 'Each year counts its own spawning biomass, `"start"`, or that of the next year, `"after_catch"`.',
}


@dataclass(frozen=True)
class Entry:
    function: Callable[..., Any]

    @property
    def explanation(self) -> str:
        return (inspect.getdoc(self.function) or "").partition(_EXAMPLE)[0]

    @property
    def example(self) -> str:
        """Lines for a procedure's file or, for a metric, a scenario's."""
        return textwrap.dedent((inspect.getdoc(self.function) or "").partition(_EXAMPLE)[2])

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        declared = inspect.signature(self.function).parameters
        return {name: each for name, each in declared.items() if each.kind == each.KEYWORD_ONLY}

    def settings(self) -> dict[str, list[str]]:
        """The parameters that are required, those with a default, and the others, each as it is written in TOML."""
        groups: dict[str, list[str]] = {"Required": [], "Defaults": [], "Optional": []}
        for name, parameter in self.parameters.items():
            if parameter.default is parameter.empty:
                groups["Required"].append(f"`{name}`{self._choices(name)}")
            elif parameter.default is None:
                groups["Optional"].append(f"`{name}`")
            else:
                groups["Defaults"].append(f"`{name} = {json.dumps(parameter.default)}`{self._choices(name)}")
        return {heading: written for heading, written in groups.items() if written}

    def _choices(self, name: str) -> str:
        """The words that a parameter can be, other than its default."""
        annotation = typing.get_type_hints(self.function)[name]
        if typing.get_origin(annotation) is not typing.Literal:
            return ""
        default = self.parameters[name].default
        others = ", ".join(f"`{json.dumps(choice)}`" for choice in typing.get_args(annotation) if choice != default)
        return f" (one of {others})" if default is inspect.Parameter.empty else f" (or {others})"

    def as_text(self, width: int = 116) -> str:
        """For a terminal, with the meaning of its shared parameters."""
        notes = [f"{heading}: {', '.join(written)}." for heading, written in self.settings().items()]
        notes += [f"`{name}`: {SHARED_PARAMETERS[name]}" for name in self.parameters if name in SHARED_PARAMETERS]
        wrapped = [textwrap.fill(note, width, subsequent_indent="    ") for note in notes]
        return "\n\n".join(filter(None, [inspect.getdoc(self.function), "\n".join(wrapped)]))
