"""Names beside the points of a figure. Lengths are in typographic points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from mse.base.arrays import Array

_POINTS_AN_INCH = 72
_HALF_MARK = 4.0
_HALF_LETTER = 2.4
_HALF_LINE = 4.5
_MARGIN = 5  # from the middle of a name to the top or the bottom of the axes
_OUTSIDE = 3  # a name that leaves the axes is as bad as this many clashes
# The places tried for a name, the best first: each direction, at each distance from its point.
_DEGREES = (0, 180, 90, 270, 45, 135, 315, 225, 20, 160, 340, 200)
_DISTANCES = (5, 13, 23, 35, 50, 70)
_ANGLES = np.tile(np.radians(_DEGREES), len(_DISTANCES))
_GAPS = np.repeat(_DISTANCES, len(_DEGREES))

_TEXT: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": 7}
_LINE = {"arrowstyle": "-", "color": "#AAAAAA", "linewidth": 0.5, "shrinkA": 0}
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0, "alpha": 0.8}


class _Box(NamedTuple):
    x: float  # of its centre
    y: float
    half_width: float
    half_height: float


def label_points(axes: Axes, x: Array, y: Array, names: Sequence[str]) -> None:
    """Name each point, in the nearest place that is clear of the points and of the other names."""
    width, height = _size(axes)
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    across = (x - left) / (right - left) * width
    up = (y - bottom) / (top - bottom) * height
    taken = [_Box(*centre, _HALF_MARK, _HALF_MARK) for centre in zip(across, up, strict=True)]

    for i, name in enumerate(names):
        half_width = _HALF_LETTER * len(name) + 1
        dx = np.cos(_ANGLES) * (_GAPS + half_width)  # [place], like the next
        dy = np.sin(_ANGLES) * (_GAPS + _MARGIN)
        xs = across[i] + dx
        ys = up[i] + dy
        is_outside = (xs < half_width) | (xs > width - half_width) | (ys < _MARGIN) | (ys > height - _MARGIN)
        best = int(np.argmin(_clashes(xs, ys, half_width, taken) + _OUTSIDE * is_outside))
        taken.append(_Box(xs[best], ys[best], half_width, _HALF_LINE))
        line = _LINE if _GAPS[best] > _DISTANCES[0] else None
        label = axes.annotate(name, (x[i], y[i]), (dx[best], dy[best]), arrowprops=line, **_TEXT)
        label.set_bbox(_BACKING)


def _size(axes: Axes) -> tuple[float, float]:
    figure = axes.get_figure(root=True)
    assert figure is not None
    width, height = axes.get_position().size * figure.get_size_inches() * _POINTS_AN_INCH
    return width, height


def _clashes(xs: Array, ys: Array, half_width: float, taken: list[_Box]) -> Array:
    """How many boxes a name would overlap at each of these places."""
    x, y, half_widths, half_heights = np.array(taken).T[..., None]
    overlaps = (np.abs(xs - x) < half_width + half_widths) & (np.abs(ys - y) < _HALF_LINE + half_heights)
    return overlaps.sum(axis=0)
