"""Parameters of built-in functions that may be given by stock."""

from __future__ import annotations

from typing import Any

import numpy as np


def of_stock(parameter: Any, stock: int) -> Any:
    """One stock's value. A parameter given by stock is an array [stock, 1]."""
    return float(parameter[stock, 0]) if isinstance(parameter, np.ndarray) else parameter
