"""The steps of an import. The study is tried in a temporary folder, so a failure leaves nothing behind."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mse.authoring.importing import curve_keys, fleet_keys, stock_keys
from mse.authoring.importing.checks import compare
from mse.authoring.importing.options import BOOTSTRAP, Options
from mse.authoring.importing.study_files import MODEL_FILE, SCENARIO_FILE, Draft
from mse.authoring.scaffold import require_free, write_new
from mse.base.errors import InputError
from mse.conditioning.at_age_stock import AtAgeConditioner
from mse.conditioning.operating_model import condition, conditioners
from mse.formats.imported import Imported
from mse.formats.registry import read_assessment
from mse.study.entries import ModelEntry, load_model

_NAMED_SOURCES = 3


@dataclass(frozen=True)
class Import:
    scenario: Path
    program: str
    unit: str
    history: pd.DataFrame
    """By year: the source's spawning biomass and F, those of our replay, and the spawning biomass of our tables."""
    comparison: pd.DataFrame
    """The source's own figures beside ours: reference points, and the worst years of its history and its forecast."""
    simplified: list[str]
    caveats: list[str]
    f_ages: tuple[int, int] | None
    """F is the average over these ages, or else that of the most fished age."""
    recruitment: pd.DataFrame
    """By year of birth: spawning biomass, the recruits that it gave, and those of the curve."""


def import_assessment(sources: Sequence[Path], folder: Path, options: Options) -> Import:
    require_free(folder, [MODEL_FILE, SCENARIO_FILE])
    imported = read_assessment(sources)
    draft = _draft(imported, sources, options)
    with tempfile.TemporaryDirectory(prefix="mse-import-") as temporary:
        try:
            conditioner = _conditioner(draft, Path(temporary))
            if curve_keys.replace_absurd_fit(draft, conditioner, options):
                conditioner = _conditioner(draft, Path(temporary))
            curve_keys.describe_curve(draft, conditioner)
            if curve_keys.state_fitted_curve(draft, conditioner):
                conditioner = _conditioner(draft, Path(temporary))
            comparison = compare(imported, conditioner, options.curve is not None or options.steepness is not None)
            warnings = conditioner.stock().warnings
            if options.fleets:
                entry = _read_back(draft, Path(temporary))
                fleet_keys.check_msy(draft, imported, condition(entry.spec, entry.document).model)
        except InputError as error:
            file, place, problem, cure = error.args
            if not file.startswith((temporary, str(Path(temporary).resolve()))):
                raise
            raise InputError(sources[0], f"as imported ({place or Path(file).name})", problem, cure) from None
    draft.caveats += comparison.caveats
    write_new(folder, draft.files())
    return Import(
        scenario=folder / SCENARIO_FILE,
        program=imported.program,
        unit=draft.model["units"]["biomass"],
        history=comparison.history,
        comparison=comparison.table,
        simplified=draft.notes,
        caveats=[" ".join(draft.caveats), *(f"{options.stock}: {warning}" for warning in warnings)],
        f_ages=imported.f_ages,
        recruitment=curve_keys.pairs(conditioner),
    )


def _draft(imported: Imported, sources: Sequence[Path], options: Options) -> Draft:
    names = ", ".join(source.resolve().name for source in sources[:_NAMED_SOURCES])
    if len(sources) > _NAMED_SOURCES:
        names += f" and {len(sources) - _NAMED_SOURCES} more"
    model = {
        "description": f"Imported from {names} ({imported.program}).",
        "units": {"biomass": options.unit or imported.unit or "t"},
    }
    draft = Draft(options.stock, model, notes=list(imported.simplified))
    stock_keys.add_history(draft, imported)
    stock_keys.add_catch(draft, imported)
    stock_keys.add_biology(draft, imported)
    if options.fleets:
        fleet_keys.add_fleets(draft, imported)
    stock_keys.add_surveys(draft, imported)
    uncertain = stock_keys.add_uncertainty(draft, imported, options.draws, options.curve == BOOTSTRAP)
    curve_keys.add_curve(draft, imported, options)
    curve_keys.add_future_recruitment(draft, imported)
    ending = "." if uncertain else ", without that assessment's uncertainty."
    draft.caveats.insert(0, f"The model is simplified from {imported.program}{ending}")
    return draft


def _read_back(draft: Draft, temporary: Path) -> ModelEntry:
    """From files, as a run will read it."""
    folder = Path(tempfile.mkdtemp(dir=temporary))
    write_new(folder, draft.files())
    _, entry = load_model(folder / MODEL_FILE)
    return entry


def _conditioner(draft: Draft, temporary: Path) -> AtAgeConditioner:
    entry = _read_back(draft, temporary)
    conditioner = conditioners(entry.spec, entry.document)[draft.stock_name]
    assert isinstance(conditioner, AtAgeConditioner)
    return conditioner
