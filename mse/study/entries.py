"""The models and procedures of a scenario, each beside the document that states it."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mse.base import limits
from mse.base.errors import InputError, Place, raise_all
from mse.management.assembly import build_procedure
from mse.management.procedure import Procedure
from mse.settings.documents import Document, read_document
from mse.settings.grids import expand
from mse.settings.library import find
from mse.settings.model_schema import ModelSpec
from mse.settings.references import table_errors
from mse.settings.schema import validate

T = TypeVar("T")


@dataclass(frozen=True)
class ModelEntry:
    spec: ModelSpec
    document: Document

    @classmethod
    def of(cls, document: Document) -> ModelEntry:
        return cls(validate(ModelSpec, document), document)


@dataclass(frozen=True)
class ProcedureEntry:
    procedure: Procedure
    document: Document


def load_model(model: str | Path, options: dict[str, Any] | None = None) -> tuple[str, ModelEntry]:
    """One model and its name, with `options` laid over its file."""
    path = find("operating_models", str(model), [Path.cwd()], Place("the model"))
    document = read_document(path, "operating_models").updated(options or {}, Path("the options"))
    return path.stem, ModelEntry.of(document)


def read_models(path: Path, scenario: Document) -> dict[str, ModelEntry]:
    """The model of a file, or each model of its grid, with the scenario's settings laid over it."""
    document = read_document(path, "operating_models")
    if settings := scenario.data.get("models", {}).get("settings"):
        source = Path(scenario.place("models", "settings").file)
        document = document.updated(copy.deepcopy(settings), source, under=("models", "settings"))
    try:
        return expand(path.stem, document, ModelEntry.of, limits.MODELS)
    except InputError as error:
        raise_all([error, *table_errors(document)])
        raise


def read_procedures(path: Path, scenario: Document) -> dict[str, ProcedureEntry]:
    return build_procedures(path.stem, read_document(path, "procedures"), scenario)


def build_procedures(name: str, document: Document, scenario: Document) -> dict[str, ProcedureEntry]:
    """The procedure of a document, or each procedure of its grid, with the scenario's checks beneath its own."""
    checks = scenario.part("checks")

    def build(variant: Document) -> ProcedureEntry:
        return ProcedureEntry(build_procedure(variant.beneath("checks", checks)), variant)

    return expand(name, document, build)


def add_entries(entries: dict[str, T], more: dict[str, T], place: Place) -> None:
    """Refuses a name that is already there."""
    if twice := [name for name in more if name in entries]:
        raise place.error(f"'{twice[0]}' is listed twice", "Remove one, or rename its file.")
    entries |= more
