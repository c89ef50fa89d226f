"""Files beside a study's own that it does not use, and that could not be used."""

from __future__ import annotations

from collections.abc import Iterator

from mse.base.errors import InputError, InputWarning
from mse.settings.documents import parse_toml
from mse.settings.library import KINDS, built_in_root
from mse.settings.plugins import read_source
from mse.study.scenario import Scenario


def broken_neighbours(scenario: Scenario) -> Iterator[InputWarning]:
    """Python and TOML files whose syntax is wrong. They are parsed, and never run."""
    home = scenario.document.path.parent
    if home.is_relative_to(built_in_root() / "scenarios"):
        return
    folders = [home.parent / kind for kind in KINDS] if home.name in KINDS else [home]
    for folder in folders:
        for path in sorted([*folder.glob("*.py"), *folder.glob("*.toml")]):
            try:
                if path.name.startswith("."):  # such as the shadow files of macOS
                    continue
                if path.suffix == ".py":
                    read_source(f"{path}:")
                else:
                    parse_toml(path)
            except InputError as error:
                yield InputWarning(*error.args)
