"""Two buses on a cycle: the angle difference between them, and the lines of their two paths."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from dcots_utils.polyhedra._arguments import listed, one_number_each
from dcots_utils.polyhedra.inequality import Inequality, exact
from dcots_utils.polyhedra.polyhedron import Point, Polyhedron

FAMILIES = ("C-PVI", "short-path", "long-path", "cap")
_MAX_LINES_TO_LIST = 16


def hull_families(
    short_weight: Any,
    long_weight: Any,
    big_m: Any,
) -> dict[str, tuple]:
    """Each family as the (c, a, b) of ``|delta| <= c + a*s + b*l``.

    Here s and l are the sums of ``1 - y`` over the short and the long path.
    The arguments may be fractions, floats or NumPy arrays. A weight above
    `big_m` is clamped to it.

    Examples
    --------
    >>> [float(x) for x in hull_families(2, 5, 6)["C-PVI"]]
    [2.0, 3.0, 1.0]
    """
    w_P, w_Q, M = _clamped(short_weight, long_weight, big_m)
    alpha = w_Q - w_P
    beta = M - w_Q
    zero = 0 * w_P  # an array of zeros, if the weights are arrays
    return {
        "C-PVI": (w_P, alpha, beta),
        "short-path": (w_P, alpha + beta, zero),
        "long-path": (w_Q, zero, beta),
        "cap": (M, zero, zero),
    }


def _clamped(short_weight: Any, long_weight: Any, big_m: Any) -> tuple[Any, Any, Any]:
    """The two weights, neither above the big-M, and the big-M in the same shape."""
    try:
        short, long = np.minimum(short_weight, big_m), np.minimum(long_weight, big_m)
        # Sums of floats that tie may differ in their last digits.
        in_order = np.all((short >= 0) & (short - long <= 1e-9 * long))
    except TypeError:
        raise TypeError("the two weights and big_m must be numbers, or arrays of them") from None
    if not in_order:
        raise ValueError("expected 0 <= short_weight <= long_weight, and 0 <= big_m")
    return short, long, big_m + 0 * short


class PathPair:
    """The mixed-integer set X of two buses joined by a short and a long path.

    A point is (delta, y1, y2, ...): the angle difference, then the statuses of the short
    path's lines, then those of the long path's. ``point in pair`` tests membership of X.

    Parameters
    ----------
    short, long : sequence of numbers
        The positive weights of each path's lines. The short path may not weigh more.
    big_m : number
        The bound on the angle difference when both paths are broken.

    Attributes
    ----------
    variables : tuple of str
    short_weight : Fraction
        The weight of the short path, clamped to `big_m`.
    long_weight : Fraction
        The same for the long path.

    Examples
    --------
    >>> pair = PathPair([1], [2], big_m=4)
    >>> pair.family("C-PVI")
    delta + y1 + 2*y2 <= 4
    >>> pair.hull() == pair.extended().project(pair.variables)
    True
    """

    def __init__(self, short: Iterable[Any], long: Iterable[Any], big_m: Any) -> None:
        self.short, self.long = _weights(short, "short"), _weights(long, "long")
        self.big_m = exact(big_m)
        if self.big_m <= 0:
            raise ValueError(f"big_m must be positive, got {big_m}")
        if sum(self.short) > sum(self.long):
            raise ValueError(
                f"the short path weighs {sum(self.short)}, more than the long path's "
                f"{sum(self.long)}; swap them"
            )
        self.short_weight = min(sum(self.short, Fraction()), self.big_m)
        self.long_weight = min(sum(self.long, Fraction()), self.big_m)
        lines = [f"y{e}" for e in range(1, len(self.short + self.long) + 1)]
        self.variables = ("delta", *lines)
        self._paths = {"P": lines[: len(self.short)], "Q": lines[len(self.short) :]}
        # The texts of s and l, so that the rows below read as they do in the book.
        self._s, self._l = (f"({len(ys)} - {' - '.join(ys)})" for ys in self._paths.values())

    def largest_angle(self, y: Sequence[Any]) -> Fraction:
        """The largest angle difference that X allows at the 0/1 line statuses y."""
        expected = f"expected {len(self.variables) - 1} statuses, each 0 or 1"
        y = listed(y, expected)
        not_binary = any(isinstance(x, Iterable) or x not in (0, 1) for x in y)
        if len(y) != len(self.variables) - 1 or not_binary:
            raise ValueError(f"{expected}, got {y}")
        if all(y[: len(self.short)]):
            return self.short_weight
        return self.long_weight if all(y[len(self.short) :]) else self.big_m

    def __contains__(self, point: Sequence[Any]) -> bool:
        delta, *y = one_number_each(point, self.variables, "the point")
        return set(y) <= {0, 1} and abs(delta) <= self.largest_angle(y)

    def integer_points(self) -> list[Point]:
        """Both ends of the segment of X over each topology, for cycles of up to 16 lines."""
        lines = len(self.variables) - 1
        if lines > _MAX_LINES_TO_LIST:
            raise ValueError(f"{lines} lines are too many to list (limit {_MAX_LINES_TO_LIST})")
        topologies = product([Fraction(1), Fraction(0)], repeat=lines)
        return [(sign * self.largest_angle(y), *y) for y in topologies for sign in (1, -1)]

    def relaxation(self) -> Polyhedron:
        """The LP relaxation of X: a telescoped big-M row along each path, and the cap."""
        weight = dict(zip(self.variables[1:], self.short + self.long, strict=True))
        rows = {}
        for path, lines in self._paths.items():
            terms = [f"{weight[y]} * {y} + {self.big_m} * (1 - {y})" for y in lines]
            rows[f"along {path}"] = f"abs(delta) <= {' + '.join(terms)}"
        return self._in_box(rows | {"cap": f"abs(delta) <= {self.big_m}"})

    def disjuncts(self) -> dict[str, Polyhedron]:
        """The polytopes of the cases "short intact", "only long intact" and "both broken"."""
        short = {"P intact": f"{self._s} <= 0"}
        long = {"P broken": f"{self._s} >= 1", "Q intact": f"{self._l} <= 0"}
        neither = {"P broken": f"{self._s} >= 1", "Q broken": f"{self._l} >= 1"}
        angle = "abs(delta) <= {}".format
        return {
            "short intact": self._in_box({"angle": angle(self.short_weight)} | short),
            "only long intact": self._in_box({"angle": angle(self.long_weight)} | long),
            "both broken": self._in_box({"angle": angle(self.big_m)} | neither),
        }

    def extended(self) -> Polyhedron:
        """The extended formulation, in the pair's variables followed by z_P, z_Q and zeta."""
        short, long, M = self.short_weight, self.long_weight, self.big_m
        rows = {"angle": f"abs(delta) <= {short}*z_P + {long}*zeta + {M}*(1 - z_P - zeta)"}
        for path, name, opened in [("P", "s", self._s), ("Q", "l", self._l)]:
            z = f"z_{path}"
            rows[f"{z} >= 1 - {name}"] = f"{z} >= 1 - {opened}"
            rows |= _self_labelled(f"{z} >= 0", *(f"{z} <= {y}" for y in self._paths[path]))
        rows |= _self_labelled("zeta >= z_Q - z_P", "zeta >= 0", "zeta <= z_Q", "zeta <= 1 - z_P")
        return self._in_box(rows, "z_P", "z_Q", "zeta")

    def family(self, name: str, sign: int = 1) -> Inequality:
        """One of `FAMILIES`, as a bound on delta (sign 1) or on -delta (sign -1)."""
        if sign not in (1, -1):
            raise ValueError(f"sign must be 1 or -1, got {sign!r}")
        return self.described_by(name).rows[0 if sign == 1 else 1]

    def described_by(self, *families: str) -> Polyhedron:
        """The polyhedron of the named families, with both signs, and ``0 <= y <= 1``."""
        coefficients = hull_families(self.short_weight, self.long_weight, self.big_m)
        rows = {}
        for name in families:
            if name not in FAMILIES:
                raise ValueError(f"unknown family {name!r}; choose from {FAMILIES}")
            constant, per_s, per_l = coefficients[name]
            rows[name] = f"abs(delta) <= {constant} + {per_s}*{self._s} + {per_l}*{self._l}"
        return self._in_box(rows)

    def hull(self) -> Polyhedron:
        """The convex hull of X, with one row per facet."""
        return self.described_by(*FAMILIES).irredundant()

    def cpvi_points(self) -> list[Point]:
        """The affinely independent points of X, one per variable, that make the C-PVI a facet.

        They open nothing; each short-path line; y1 together with each long-path line.
        """
        P, Q = self._paths.values()
        opened = [[], *([y] for y in P), *([P[0], y] for y in Q)]
        topologies = [[Fraction(y not in lines) for y in P + Q] for lines in opened]
        return [(self.largest_angle(y), *y) for y in topologies]

    def __repr__(self) -> str:
        short, long = (", ".join(map(str, path)) for path in (self.short, self.long))
        return f"PathPair(short=[{short}], long=[{long}], big_m={self.big_m})"

    def _in_box(self, rows: dict[str, str], *indicators: str) -> Polyhedron:
        box = [f"{y} {bound}" for y in self.variables[1:] for bound in (">= 0", "<= 1")]
        return Polyhedron.parse(rows | _self_labelled(*box), self.variables + indicators)


def _self_labelled(*rows: str) -> dict[str, str]:
    return {row: row for row in rows}


def _weights(path: Iterable[Any], name: str) -> tuple[Fraction, ...]:
    ordered = isinstance(path, Iterable) and not isinstance(path, str | bytes | Mapping | set)
    weights = tuple(map(exact, path)) if ordered else ()
    if not weights or min(weights) <= 0:
        raise ValueError(f"the {name} path needs a list of positive weights, got {path!r}")
    return weights
