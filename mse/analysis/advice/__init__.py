"""A year's advice: an adopted procedure on real data, through the manager that the loop tested."""

from mse.analysis.advice.adviser import Adviser
from mse.analysis.advice.findings import Advice
from mse.analysis.advice.request import Request

__all__ = ["Advice", "Adviser", "Request"]
