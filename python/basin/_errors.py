"""Exceptions and warnings."""
import inspect
import warnings
from typing import Any


class BasinError(RuntimeError):
    """A run could not finish. `result` has what it had found, or is None."""
    result: Any = None


class InputError(BasinError, ValueError):
    """A structure, potential or keyword is wrong: the program's exit status 2."""


class BasinWarning(UserWarning):
    """A result needs care."""


def warn(message: str) -> None:
    """Warns in the name of the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, BasinWarning, stacklevel=level)
