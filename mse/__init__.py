"""Management strategy evaluation for fisheries. The names listed here are the public API; all else is internal."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from mse.version import __version__

if TYPE_CHECKING:
    from mse import figures, prepare
    from mse.analysis.results import Results
    from mse.api.advising import advise
    from mse.api.checking import check
    from mse.api.conditioning import compare, condition
    from mse.api.importing import import_assessment
    from mse.api.rebuilding import rebuild
    from mse.api.reference import reference
    from mse.api.reporting import export, write_report
    from mse.api.running import run
    from mse.api.serving import serve
    from mse.api.starting import init
    from mse.api.tuning import tune
    from mse.base.errors import InputError, InputWarning
    from mse.management.declarations import Truth, each_replicate, in_season, needs, perfect_information
    from mse.management.estimate import Estimate
    from mse.management.observations import Observations
    from mse.simulation.trajectories import Trajectories
    from mse.study.study import Study, load

__all__ = [
    "Estimate",
    "InputError",
    "InputWarning",
    "Observations",
    "Results",
    "Study",
    "Trajectories",
    "Truth",
    "__version__",
    "advise",
    "check",
    "compare",
    "condition",
    "each_replicate",
    "export",
    "figures",
    "import_assessment",
    "in_season",
    "init",
    "load",
    "needs",
    "perfect_information",
    "prepare",
    "rebuild",
    "reference",
    "run",
    "serve",
    "tune",
    "write_report",
]

# Each name is imported on first use, so that the command line and the workers start quickly.
_HOMES = {
    "mse.analysis.results": ["Results"],
    "mse.api.starting": ["init"],
    "mse.api.importing": ["import_assessment"],
    "mse.api.checking": ["check"],
    "mse.api.running": ["run"],
    "mse.api.conditioning": ["condition", "compare"],
    "mse.api.rebuilding": ["rebuild"],
    "mse.api.reference": ["reference"],
    "mse.api.tuning": ["tune"],
    "mse.api.serving": ["serve"],
    "mse.api.advising": ["advise"],
    "mse.api.reporting": ["write_report", "export"],
    "mse.study.study": ["Study", "load"],
    "mse.base.errors": ["InputError", "InputWarning"],
    "mse.management.declarations": ["Truth", "each_replicate", "in_season", "needs", "perfect_information"],
    "mse.management.estimate": ["Estimate"],
    "mse.management.observations": ["Observations"],
    "mse.simulation.trajectories": ["Trajectories"],
}


def __getattr__(name: str) -> Any:
    if name in ("figures", "prepare"):
        return importlib.import_module(f"mse.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'mse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
