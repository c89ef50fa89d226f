"""Joins JavaScript modules into one script, for a page that must be a single file."""

from __future__ import annotations

import posixpath
import re
from importlib import resources

_IMPORT = re.compile(r'^import (?:\{[^}]*\} from )?"([^"]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


def joined_script(module: str) -> str:
    """A module, by its path within `mse/report`, after all that it imports. No two may declare the same name."""
    sources: dict[str, str] = {}

    def add(path: str) -> None:
        if path in sources:
            return
        source = (resources.files("mse.report") / path).read_text(encoding="utf-8")
        for imported in _IMPORT.findall(source):
            add(posixpath.normpath(posixpath.join(posixpath.dirname(path), imported)))
        sources[path] = _EXPORT.sub("", _IMPORT.sub("", source))

    add(module)
    return "\n".join(sources.values())
