"""The keys of length compositions, of the catch or of a survey."""

from __future__ import annotations

from typing import Literal

from mse.settings.schema import Positive, Schema
from mse.settings.table_files import LengthsFile


class LengthsSpec(Schema):
    data: LengthsFile
    """Numbers by year and length class. A blank cell is left out; a zero is a zero."""
    likelihood: Literal["multinomial", "adjusted_lognormal", "multivariate_logistic"] = "multinomial"
    """How the proportions are compared."""
    weight: Positive = 1
    """Multiplies the log-likelihood. For the multinomial, it is the effective sample size."""
    first: float | None = None
    """The smallest class fitted."""
    last: float | None = None
    """The largest class fitted."""
    minus_group: bool = False
    """Smaller fish count in the first class, rather than being left out."""
    plus_group: bool = False
    """Larger fish count in the last class, rather than being left out."""
