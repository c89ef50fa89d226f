"""Self-contained HTML pages, with their figures saved beside them."""

from __future__ import annotations

import base64
import io
import math
import re
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from mse.base.saved import atomically, write_text
from mse.report.style import SETTINGS
from mse.version import __version__


def save_figure(figure: Figure, folder: Path, name: str) -> str:
    """Save a PNG and a PDF under `figures`, and return the image as a page embeds it."""
    stem = folder / "figures" / re.sub(r"[^\w.-]+", "_", name)
    image = io.BytesIO()
    with matplotlib.rc_context(SETTINGS):
        figure.savefig(image, format="png")
        figure.set_layout_engine("none")  # it is laid out now
        with atomically(stem.with_name(f"{stem.name}.pdf")) as temporary:
            figure.savefig(temporary, format="pdf")
    with atomically(stem.with_name(f"{stem.name}.png")) as temporary:
        temporary.write_bytes(image.getvalue())
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"


def write_page(template: str, path: Path, **content: Any) -> Path:
    loader = jinja2.PackageLoader("mse", "report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["figures"] = figures
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    write_text(path, environment.get_template(template).render(version=__version__, **content))
    return path


def figures(value: Any) -> str:
    """A number to about three significant figures; anything else as it is."""
    if not isinstance(value, float):
        return str(value)
    return "–" if math.isnan(value) else f"{value:.0f}" if 1000 <= abs(value) + 0.5 < 1e9 else f"{value:.3g}"
