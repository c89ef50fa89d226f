"""A note, in an output folder, of all that its results were made from. With it, an unchanged study is not even conditioned."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path

from mse.base.fingerprints import code_version, fingerprint
from mse.base.saved import write_text
from mse.store.folder import RESULTS
from mse.study.scenario import Scenario

_STAMP = ".parts/stamp.json"


class Stamp:
    def __init__(self, folder: Path, scenario: Scenario, kept: int) -> None:
        self.folder = folder
        models = {name: entry.document.data for name, entry in (scenario.core | scenario.models).items()}
        procedures = {name: (entry.document.data, entry.procedure) for name, entry in scenario.procedures.items()}
        choices = (scenario.name, list(scenario.models), kept)
        self.settings = fingerprint(
            code_version("."), scenario.document.data, models, procedures, scenario.metrics, choices
        )

    def write(self, data_files: Iterable[Path], parts: int) -> None:
        """Once the results are in place. `data_files` are those that conditioning read."""
        files = sorted(map(str, data_files))
        write_text(self.folder / _STAMP, json.dumps({"files": files, "parts": parts, "state": self._state(files)}))

    def parts_if_current(self) -> int | None:
        """How many parts the results have, if nothing has changed since they were made, themselves included."""
        try:
            stamp = json.loads((self.folder / _STAMP).read_text(encoding="utf-8"))
            return stamp["parts"] if stamp["state"] == self._state(stamp["files"]) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _state(self, files: list[str]) -> str:
        results = (self.folder / RESULTS).stat()
        return fingerprint(
            self.settings, [Path(file).read_bytes() for file in files], results.st_size, results.st_mtime_ns
        )
