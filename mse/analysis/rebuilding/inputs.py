"""What a rebuilding analysis starts from: a `rebuild.dat`, or any age-structured operating model."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.analysis.option_error import option_error
from mse.base.errors import InputWarning, suggest
from mse.conditioning.conditioned import ConditionedStock
from mse.conditioning.operating_model import assemble, conditioners
from mse.conditioning.rebuild_stock import RebuildConditioner
from mse.conditioning.resampling import resampled
from mse.formats.rebuilder.contents import SOURCES, Policy
from mse.population.age_dynamics import AgeDynamics
from mse.settings.documents import Document
from mse.settings.model_schema import ModelSpec
from mse.settings.schema import validate
from mse.simulation.implementation_error import Implementation
from mse.simulation.model import OperatingModel
from mse.study.entries import ModelEntry, load_model


@dataclass(frozen=True)
class Subject:
    """The stock to rebuild, and what is asked about it."""

    title: str
    unit: str  # of catches
    caveats: list[str]
    model: OperatingModel  # of one stock
    earlier_model: OperatingModel  # from which T_min is projected
    policy: Policy


def read_subject(source: str | Path, recruitment: str | None, base_only: bool, stock: str | None) -> Subject:
    """Read and condition a `rebuild.dat` or a model. `recruitment` and `base_only` override what it says."""
    if recruitment is not None and recruitment not in SOURCES:
        raise option_error("recruitment", f"'{recruitment}' is unknown", suggest(str(recruitment), SOURCES))
    title, entry = _read_model(Path(source))
    document = entry.document
    stock = _chosen_stock(entry, stock)
    spec = _with_one_stock(entry.spec, stock, recruitment, base_only)
    if spec.fleets:
        cure = "Use a copy of the model without `fleets`, whose own fishery has their combined selectivity."
        raise document.place("fleets").error("a rebuilding analysis fishes one stock with one fishery", cure)
    conditioner = conditioners(spec, document)[stock]
    now = conditioner.stock()
    if not isinstance(now.dynamics, AgeDynamics):
        raise document.place("stocks", stock, "kind").error("this stock has no ages", "Use an age-structured model.")

    if isinstance(conditioner, RebuildConditioner):
        title = conditioner.file.title
        policy = conditioner.file.policy
        earlier = conditioner.earlier_stock()
    else:
        policy = Policy(declared=int(now.past.years[-1]) + 1)
        if recruitment in ("recruits", "ratios"):
            every_year = np.ones(len(now.past.years), dtype=bool)
            now = resampled(now, recruitment, every_year, document.place())
            spec = spec.model_copy(update={"future": now.future})
        earlier = now

    return Subject(
        title=title,
        unit=spec.units.biomass,
        caveats=[caveat for caveat in (spec.caveat, *now.warnings) if caveat],
        model=_exact_model(spec, stock, now, document),
        earlier_model=_exact_model(spec, stock, earlier, document),
        policy=policy,
    )


def _read_model(path: Path) -> tuple[str, ModelEntry]:
    """A model's title and settings. A `rebuild.dat`, which may have any suffix or none, becomes a model of one stock."""
    is_name = not path.suffix and not path.is_file()
    if is_name or path.suffix.lower() == ".toml":
        return load_model(path.as_posix())
    document = Document(path, {"stocks": {"stock": {"kind": "rebuild", "file": str(path)}}})
    return path.stem, ModelEntry(validate(ModelSpec, document), document)


def _chosen_stock(entry: ModelEntry, asked: str | None) -> str:
    """The stock that was asked for, or the only one."""
    stocks = list(entry.spec.stocks)
    if asked is None and len(stocks) == 1:
        return stocks[0]
    if asked is None or asked not in stocks:
        raise entry.document.place("stocks").error("the analysis is of one stock", f"Set --stock to one of {stocks}.")
    return asked


def _with_one_stock(spec: ModelSpec, name: str, recruitment: str | None, base_only: bool) -> ModelSpec:
    """The model with only this stock, which then takes the whole catch."""
    stock = spec.stocks[name]
    changes: dict[str, object] = {"catch_share": None}
    if stock.kind == "rebuild":
        changes["recruitment"] = recruitment or stock.recruitment
        changes["base_only"] = base_only or stock.base_only
    elif base_only:
        problem = "it has no effect, because only a rebuild.dat has parameter vectors"
        warnings.warn(InputWarning("the options", "base_only", problem, "Leave it out."), stacklevel=1)
    return spec.model_copy(update={"stocks": {name: stock.model_copy(update=changes)}})


def _exact_model(spec: ModelSpec, name: str, stock: ConditionedStock, document: Document) -> OperatingModel:
    """An operating model in which strategies are followed exactly, and no data are collected."""
    model = assemble(spec, {name: replace(stock, surveys={})}, document)
    return replace(model, implementation=Implementation(), size_groups=(), length_sample=None)
