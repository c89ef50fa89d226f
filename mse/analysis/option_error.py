"""An error in an option of a command or a function, which has no file."""

from __future__ import annotations

from mse.base.errors import InputError


def option_error(option: str, problem: str, cure: str) -> InputError:
    return InputError("the options", option, problem, cure)
