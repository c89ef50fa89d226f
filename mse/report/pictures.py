"""Saves matplotlib figures beside a page."""

from __future__ import annotations

import base64
import io
import re
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from mse.base.saved import atomically
from mse.report.style import SETTINGS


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
