"""A scenario with its models, procedures and metrics."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from mse.base.errors import InputError, Place, suggest
from mse.settings.documents import Document
from mse.settings.library import Kind, find
from mse.settings.scenario_schema import ScenarioSpec
from mse.settings.schema import validate
from mse.simulation.measuring import Metric
from mse.study.entries import ModelEntry, ProcedureEntry, add_entries, build_procedures, read_models, read_procedures

Entry = TypeVar("Entry", ModelEntry, ProcedureEntry)


@dataclass(frozen=True, repr=False)
class Scenario:
    name: str
    document: Document
    spec: ScenarioSpec
    core: dict[str, ModelEntry]  # they set the bands of checks, whichever models are run
    models: dict[str, ModelEntry]  # those that are run
    procedures: dict[str, ProcedureEntry]
    metrics: tuple[Metric, ...]

    @property
    def first_model(self) -> ModelEntry:
        """Every model has its stocks, last year and units."""
        return next(iter(self.models.values()))

    def select(self, models: Sequence[str] | None = None, procedures: Sequence[str] | None = None) -> Scenario:
        """With only these. A name that is not in the scenario may be a built-in one or a path."""
        chosen = self
        if models is not None:
            chosen = replace(chosen, models=self._chosen("operating_models", models, self.models, read_models))
        if procedures is not None:
            chosen = replace(
                chosen, procedures=self._chosen("procedures", procedures, self.procedures, read_procedures)
            )
        return chosen

    def with_procedure(self, name: str, extends: str | None, settings: dict[str, Any]) -> Scenario:
        """With one more procedure, or a grid of them. `settings` are the keys of a procedure file."""
        source = Path.cwd() / f"<procedure {name}>"
        parent = Document(source) if extends is None else self.one_procedure(extends)[1].document
        if callable(settings.get("rule")):
            settings = settings | {"rule": {"function": settings["rule"]}}
        document = replace(parent.updated({"description": "", **settings}, source), path=source)
        return replace(self, procedures=self.procedures | build_procedures(name, document, self.document))

    def with_settings(self, **settings: int | None) -> Scenario:
        """With these keys of the scenario's file changed. None leaves a key as it is."""
        given = {key: value for key, value in settings.items() if value is not None}
        document = self.document.updated(given, Path("the options"))
        return replace(self, document=document, spec=validate(ScenarioSpec, document))

    def one_procedure(self, name: str) -> tuple[str, ProcedureEntry]:
        """A procedure and its name in results. A grid is refused."""
        first, *others = self.select(procedures=[name]).procedures.items()
        if others:
            raise InputError("the choice of procedure", "", f"'{name}' is a grid", f"Name one, such as '{first[0]}'.")
        return first

    def _chosen(
        self,
        kind: Kind,
        names: Sequence[str],
        entries: Mapping[str, Entry],
        read: Callable[[Path, Document], dict[str, Entry]],
    ) -> dict[str, Entry]:
        place = Place(f"the choice of {kind.replace('_', ' ')}")
        folders = [Path.cwd(), *dict.fromkeys(entry.document.path.parent for entry in entries.values())]
        chosen: dict[str, Entry] = {}
        for name in dict.fromkeys([names] if isinstance(names, str) else names):
            found = {name: entries[name]} if name in entries else read(find(kind, name, folders, place), self.document)
            add_entries(chosen, found, place)
        if not chosen:
            raise place.error("nothing is chosen", suggest("", entries))
        return chosen
