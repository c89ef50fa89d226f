"""A control for each number of a procedure, and the values that a browser may give it."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass

from mse.analysis.tuning.variants import Number, Values, Variants
from mse.base.errors import InputError, suggest
from mse.management.procedure import Check, Stage
from mse.settings.trees import Key, dotted

_SLIDER_REACH = 3  # a slider goes to about this multiple of the file's value
_SLIDER_STEPS = 100  # at least
_SHORTEST_COUNT = 10  # that a slider of whole numbers reaches
_YEARS_EITHER_WAY = 15  # that the slider of a year reaches
_TYPED_REACH = 1000  # a number may be typed up to this multiple of its slider's end
_TYPED_COUNT_REACH = 10  # and a whole number up to this one, since it may set how much work is done


@dataclass(frozen=True)
class Control:
    name: str  # such as "steps.cap.maximum"
    label: str
    value: float  # in the procedure's file
    is_whole: bool
    low: float  # the ends of its slider
    high: float
    step: float
    least: float  # the limits of what may be typed
    most: float


@dataclass(frozen=True)
class Group:
    """The controls of one stage of a procedure."""

    title: str
    description: str
    is_idle: bool  # a check that only records, so that its numbers change no result here
    controls: list[Control]


class Panel:
    """`years` are those of the history and the projection."""

    def __init__(self, variants: Variants, years: range) -> None:
        self.variants = variants
        self._years = years
        self._reads_checks = any(metric.may_read("checks") for metric in variants.scenario.metrics)
        groups = [self._stage_group(key, stage) for key, stage in variants.stages.items()]
        taken = {control.name for group in groups for control in group.controls}
        others = [self._control(name, number, ()) for name, number in variants.numbers.items() if name not in taken]
        groups.append(Group("Decisions", "The age of the data (lag), and the years between decisions.", False, others))
        self.groups = [group for group in groups if group.controls]
        self.controls = {control.name: control for group in self.groups for control in group.controls}

    def control(self, name: str) -> Control:
        if name not in self.controls:
            raise InputError(self.variants.name, "", f"it has no number '{name}'", suggest(name, self.controls))
        return self.controls[name]

    def changes(self, values: Mapping[str, float]) -> Values:
        """The values that differ from the file's, in the order of the controls. Any that is not allowed is refused."""
        for name, value in values.items():
            control = self.control(name)
            if not control.least <= value <= control.most:
                cure = f"Give from {control.least:g} to {control.most:g}, or edit the procedure's file."
                raise InputError(self.variants.name, name, f"{value:g} is out of range", cure)
            if control.is_whole and value != round(value):
                raise InputError(self.variants.name, name, f"{value:g} is not a whole number", "Round it.")
        changed = {
            name: values[name]
            for name, control in self.controls.items()
            if values.get(name, control.value) != control.value
        }
        written = {name: _as_written(value, self.controls[name]) for name, value in changed.items()}
        try:
            self.variants.build(written)
        except InputError as error:  # it names the procedure's file, which is not at fault
            _, place, problem, cure = error.args
            raise InputError(self.variants.name, place, problem, cure) from None
        return written

    def _stage_group(self, key: Key, stage: Stage) -> Group:
        numbers = {name: number for name, number in self.variants.numbers.items() if number.key[: len(key)] == key}
        kind = str(key[0]).removesuffix("s").capitalize()
        title = f"{kind}: {stage.name}" if len(key) > 1 else kind
        summary = (inspect.getdoc(stage.plugin.function) or "").split("\n\n")[0].replace("`", "")
        is_idle = isinstance(stage, Check) and stage.response == "record" and not self._reads_checks
        description = stage.description if isinstance(stage, Check) and stage.description else summary
        return Group(title, description, is_idle, [self._control(name, each, key) for name, each in numbers.items()])

    def _control(self, name: str, number: Number, table: Key) -> Control:
        value = number.value
        label = dotted(number.key[len(table) :]).replace("_", " ").replace(".", ", ")
        is_whole = isinstance(value, int) and self.variants.takes_whole_numbers(name, value)
        if is_whole and value in self._years:
            first, last = self._years[0], self._years[-1]
            earliest, latest = max(value - _YEARS_EITHER_WAY, first), min(value + _YEARS_EITHER_WAY, last)
            return Control(name, label, value, True, earliest, latest, 1, first, last)

        reach = _rounded_up(_SLIDER_REACH * abs(value) or 1)
        if is_whole:
            reach = max(reach, _SHORTEST_COUNT)
        step = 1 if is_whole else 10.0 ** math.floor(math.log10(reach / _SLIDER_STEPS))
        low = self._furthest(name, value, -reach if value < 0 else 0, step)
        high = self._furthest(name, value, reach, step)
        most = reach * (_TYPED_COUNT_REACH if is_whole else _TYPED_REACH)
        return Control(name, label, value, is_whole, low, high, step, -most, most)

    def _furthest(self, name: str, value: float, end: float, step: float) -> float:
        """The end if the procedure accepts it or else, by bisection, the last step towards it that it does."""
        if self._accepts(name, end):
            return end
        accepted, refused = round(value / step), round(end / step)
        while abs(refused - accepted) > 1:
            middle = (accepted + refused) // 2
            if self._accepts(name, middle * step):
                accepted = middle
            else:
                refused = middle
        return float(f"{accepted * step:.12g}")

    def _accepts(self, name: str, value: float) -> bool:
        try:
            self.variants.build({name: _whole_if_it_can_be(value)})
        except InputError:
            return False
        return True


def _as_written(value: float, control: Control) -> float:
    """Where the file has a whole number, a whole value stays one: a user's function may count with it."""
    return _whole_if_it_can_be(value) if isinstance(control.value, int) else value


def _whole_if_it_can_be(value: float) -> float:
    return round(value) if value == round(value) else value


def _rounded_up(value: float) -> float:
    """To one significant figure."""
    unit = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.ceil(round(value / unit, 9)) * unit:.1g}")
