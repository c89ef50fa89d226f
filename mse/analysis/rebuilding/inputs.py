"""What a rebuilding analysis starts from: a `rebuild.dat`, or any age-structured operating model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.base.errors import InputError, suggest
from mse.conditioning.conditioned import ConditionedStock
from mse.conditioning.operating_model import assemble, conditioners
from mse.conditioning.rebuild_stock import RebuildConditioner
from mse.conditioning.resampling import resampled
from mse.formats.rebuilder import SOURCES, Policy
from mse.population.age_dynamics import AgeDynamics
from mse.settings.documents import Document
from mse.settings.model_schema import ModelSpec
from mse.settings.schema import validate
from mse.simulation.model import Implementation, OperatingModel
from mse.study.study import ModelEntry, load_model


@dataclass(frozen=True)
class Subject:
    title: str
    unit: str
    caveats: list[str]
    model: OperatingModel  # of one stock
    earlier_model: OperatingModel  # from which T_min is projected
    policy: Policy


def read_subject(source: str | Path, recruitment: str | None, base_only: bool, stock: str | None) -> Subject:
    if recruitment not in (None, *SOURCES):
        raise InputError(
            "the options", "recruitment", f"'{recruitment}' is unknown", suggest(str(recruitment), SOURCES)
        )
    name, entry = _entry(Path(source))
    stocks = list(entry.spec.stocks)
    stock = stocks[0] if stock is None and len(stocks) == 1 else stock
    if stock is None or stock not in stocks:
        raise entry.document.place("stocks").error("the analysis is of one stock", f"Set --stock to one of {stocks}.")
    own = entry.spec.stocks[stock]
    if own.kind == "rebuild":
        own = own.model_copy(
            update={"recruitment": recruitment or own.recruitment, "base_only": base_only or own.base_only}
        )
    spec = entry.spec.model_copy(update={"stocks": {stock: own.model_copy(update={"catch_share": None})}})
    conditioner = conditioners(spec, entry.document)[stock]
    now = earlier = conditioner.stock()
    if not isinstance(now.dynamics, AgeDynamics):
        raise entry.document.place("stocks", stock, "kind").error(
            "this stock has no ages", "Use an age-structured model."
        )
    if isinstance(conditioner, RebuildConditioner):
        name, policy, earlier = conditioner.file.title, conditioner.file.policy, conditioner.earlier_stock()
    else:
        policy = Policy(declared=int(now.past.years[-1]) + 1)
        if recruitment in ("recruits", "ratios"):
            now = earlier = resampled(
                now, recruitment, np.ones(len(now.past.years), dtype=bool), entry.document.place()
            )
            spec = spec.model_copy(update={"future": now.future})

    def model(conditioned: ConditionedStock) -> OperatingModel:
        """Strategies are followed exactly, and need no data."""
        whole = assemble(spec, {str(stock): replace(conditioned, surveys={})}, entry.document)
        return replace(whole, implementation=Implementation(), size_groups=(), length_sample=None)

    caveats = [*filter(None, [spec.caveat]), *now.warnings]
    return Subject(name, spec.units.biomass, caveats, model(now), model(earlier), policy)


def _entry(path: Path) -> tuple[str, ModelEntry]:
    if path.suffix.lower() in ("", ".toml") and not (path.is_file() and not path.suffix):
        return load_model(path.as_posix())
    document = Document(path, {"stocks": {"stock": {"kind": "rebuild", "file": str(path)}}})
    return path.stem, ModelEntry(validate(ModelSpec, document), document)
