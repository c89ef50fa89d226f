"""A year's advice: an adopted procedure on real data, through the manager that the loop tested."""

from mse.analysis.advice.adviser import Adviser, Request
from mse.analysis.advice.findings import Advice

__all__ = ["Advice", "Adviser", "Request"]
