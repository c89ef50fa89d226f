"""Self-contained HTML pages, with their figures saved beside them."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import jinja2

from mse.base.saved import write_text
from mse.report.charts.scripts import joined_script
from mse.report.terms import term
from mse.report.words import number
from mse.version import __version__


def write_page(template: str, path: Path, **content: Any) -> Path:
    loader = jinja2.PackageLoader("mse", "report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"figures": figures, "term": term, "amount": number}
    environment.globals |= {"joined_script": joined_script, "script": "saving.js", "warnings": []}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    write_text(path, environment.get_template(template).render(version=__version__, **content))
    return path


def figures(value: Any) -> str:
    """A number to about three significant figures; anything else as it is."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    return f"{value:.0f}" if 1000 <= abs(value) + 0.5 < 1e9 else f"{value:.3g}"
