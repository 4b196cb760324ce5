"""What the package raises and warns of, and the checks of the arguments that it is given."""

import math
import sys
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np


class CaseError(ValueError):
    """A file or network that cannot be used. The message names the cause."""


class CaseWarning(UserWarning):
    """A case was read, but not quite as its author or MATPOWER would have it."""


def shown(value: object) -> str:
    """A value as a message quotes it: in brief if it is plain, and otherwise by its type."""
    if value is None or isinstance(value, str | Real | list | tuple | set | dict):
        return text if len(text := repr(value)) <= 60 else f"{text[:57]}..."
    return f"a {type(value).__name__}"


def check_type(value: object, kind: Any, rule: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{rule}, not {shown(value)}")


def number(value: object, what: str, *, infinite: bool = False) -> float:
    """Return `value` as a float, or raise a CaseError that names `what`."""
    if isinstance(value, float | Real) and not isinstance(value, bool):
        result = math.nan if isinstance(value, int) and abs(value) > sys.float_info.max else value
        if math.isfinite(result) or (infinite and not math.isnan(result)):
            return float(result)
    raise CaseError(f"{what} must be a {'' if infinite else 'finite '}number, not {shown(value)}")


def whole_number(value: Any, what: str) -> int:
    """Return `value` as an int that a MATPOWER file can hold exactly, or raise a CaseError."""
    is_number = isinstance(value, int | float | Real) and not isinstance(value, bool)
    if is_number and 0 <= value < 2**53 and value == int(value):
        return int(value)
    raise CaseError(f"{what} must be a whole number, 0 or more, not {shown(value)}")


def listed_lines(lines: Any, count: int) -> frozenset[int]:
    """The ids in a list of lines, for a grid that has `count` of them.

    A state for each line, such as ``{1: 1, 2: 0}`` or ``[True, False]``, is refused: read as ids
    it would pick the wrong lines, and 1 might mean either open or closed.
    """
    expected = "expected a list of line ids, such as [1, 3], not"
    is_scalar = isinstance(lines, str | bytes) or getattr(lines, "shape", None) == ()
    if is_scalar or not isinstance(lines, Iterable):
        hint = "; pass its open_lines" if hasattr(lines, "open_lines") else ""
        raise CaseError(f"{expected} {shown(lines)}{hint}")
    items = list(lines)
    if items and _are_states(lines, items, count):
        raise CaseError(
            f"{expected} a state for each line. List just the lines that you mean, "
            "as in [e for e in y if y[e] == 0]"
        )
    return frozenset(whole_number(e, "a line id") for e in items)


def _are_states(lines: object, items: list, count: int) -> bool:
    def is_state(value: Any) -> bool:
        is_number = isinstance(value, Real | np.bool_)
        return is_number and -1e-6 <= value <= 1 + 1e-6

    if hasattr(lines, "extract_values"):  # a Pyomo variable, such as model.closed
        return True
    if isinstance(lines, Mapping):
        return all(isinstance(value, str | None) or is_state(value) for value in lines.values())
    if isinstance(items[0], bool | np.bool_):
        return True
    return len(items) == count > 1 and all(map(is_state, items))
