"""Saves matplotlib figures beside a page."""

from __future__ import annotations

import base64
import io
import re
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave

from mse.base.saved import atomically
from mse.report.style import SETTINGS


def save_figure(figure: Figure, folder: Path, name: str) -> str:
    """Save a PNG and a PDF under `figures`, and return the image as a page embeds it.

    The files have the caveats at their foot. The page has its own notice, so its image is without them.
    """
    stem = folder / "figures" / re.sub(r"[^\w.-]+", "_", name)
    image = io.BytesIO()
    _, foot, _, _ = figure.get_layout_engine().get()["rect"]  # type: ignore[union-attr]
    with matplotlib.rc_context(SETTINGS):
        figure.savefig(image, format="png")
        figure.set_layout_engine("none")  # it is laid out now
        with atomically(stem.with_name(f"{stem.name}.pdf")) as temporary:
            figure.savefig(temporary, format="pdf")
    with atomically(stem.with_name(f"{stem.name}.png")) as temporary:
        temporary.write_bytes(image.getvalue())
    return f"data:image/png;base64,{base64.b64encode(_without_foot(image, foot)).decode()}"


def _without_foot(png: io.BytesIO, foot: float) -> bytes:
    """`foot` is a share of the image's height."""
    pixels = imread(io.BytesIO(png.getvalue()))
    cropped = io.BytesIO()
    imsave(cropped, pixels[: round(len(pixels) * (1 - foot))], format="png")
    return cropped.getvalue()
