"""A scenario as users hold it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mse.study.reading import load_scenario
from mse.study.scenario import Scenario


class Study:
    """A scenario that is ready to run. `mse.load` makes one."""

    def __init__(self, internal: Scenario) -> None:
        self.internal = internal  # for the package's own use: it may change in any release

    @property
    def name(self) -> str:
        """The name of the scenario's file."""
        return self.internal.name

    @property
    def models(self) -> list[str]:
        """The names of the operating models."""
        return list(self.internal.models)

    @property
    def procedures(self) -> list[str]:
        """The names of the procedures."""
        return list(self.internal.procedures)

    def select(self, models: Sequence[str] | None = None, procedures: Sequence[str] | None = None) -> Study:
        """A study of only these. A name that is not in the scenario may be a built-in one or a path."""
        return Study(self.internal.select(models, procedures))

    def with_procedure(self, name: str, *, extends: str | None = None, **settings: Any) -> Study:
        """A study with one more procedure. `settings` are the keys of a procedure file; a function may be given itself."""
        return Study(self.internal.with_procedure(name, extends, settings))

    def __repr__(self) -> str:
        return f"<Study '{self.name}': {len(self.models)} models × {len(self.procedures)} procedures>"


def load(scenario: str | Path) -> Study:
    """Read a scenario, given by its built-in name or its path, and check everything that it names."""
    return Study(load_scenario(scenario))


def scenario_of(given: Study | str | Path) -> Scenario:
    return given.internal if isinstance(given, Study) else load_scenario(given)
