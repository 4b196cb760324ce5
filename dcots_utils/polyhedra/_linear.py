"""Linear algebra on vectors of integers, so that no answer depends on rounding.

Only the direction of an inequality or a ray matters, never its length. Each is therefore
kept as coprime integers, which Python handles far faster than fractions.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from operator import mul
from typing import Any

Vector = tuple[int, ...]


def dot(u: Sequence, v: Sequence) -> Any:
    return sum(map(mul, u, v))


def direction(numbers: Sequence[Fraction | int]) -> Vector:
    """Scale by a positive factor to coprime integers."""
    scale = lcm(*(x.denominator for x in numbers))
    return _coprime([x.numerator * (scale // x.denominator) for x in numbers])


def cancel(u: Vector, u_value: int, pivot: Vector, pivot_value: int) -> Vector:
    """Add the multiple of `pivot` that brings a linear function's value on `u` to zero."""
    if u_value == 0:
        return u
    a, b = abs(pivot_value), u_value if pivot_value > 0 else -u_value
    return _coprime([a * x - b * y for x, y in zip(u, pivot, strict=True)])


def independent(vectors: Iterable[Vector]) -> list[int]:
    """Positions of a largest linearly independent subset, by Gaussian elimination."""
    pivots: dict[int, tuple[int, Vector]] = {}
    for position, vector in enumerate(vectors):
        for j, pivot in pivots.values():
            vector = cancel(vector, vector[j], pivot, pivot[j])
        if any(vector):
            pivots[position] = next(j for j, x in enumerate(vector) if x), vector
    return list(pivots)


def conic_combination(vectors: Sequence[Vector], target: Vector) -> dict[int, Fraction] | None:
    """Positive weights, by position, with which `vectors` add up to `target`; None if none do.

    This is phase one of the revised simplex method: `rows` is the inverse of the basis, and
    `prices` measures the part of the target that is still made of artificial variables.
    """
    prices = tuple(-1 if x < 0 else 1 for x in target)
    rows = [tuple(x * (i == k) for k in range(len(target))) for i, x in enumerate(prices)]
    basis = list(range(-len(rows), 0))  # negative positions are the artificial variables
    lengths = [sum(map(abs, vector)) for vector in vectors]
    stalled = False
    while dot(prices, target) > 0:
        gains = {j: gain for j, vector in enumerate(vectors) if (gain := dot(prices, vector)) > 0}
        if not gains:
            return None
        # Any gain will do, and a steep one is quickest. After a stall, Bland's rule stops cycling.
        j = min(gains) if stalled else max(gains, key=lambda j: 1000 * gains[j] // lengths[j])
        column = [dot(row, vectors[j]) for row in rows]
        positive = [(i, x) for i, x in enumerate(column) if x > 0]
        step, _, i = min((Fraction(dot(rows[i], target), x), basis[i], i) for i, x in positive)
        pivot, basis[i], stalled = rows[i], j, step == 0
        rows = [cancel(row, x, pivot, column[i]) for row, x in zip(rows, column, strict=True)]
        rows[i], prices = pivot, cancel(prices, gains[j], pivot, column[i])
    used = [(j, row) for j, row in zip(basis, rows, strict=True) if dot(row, target)]
    return {j: Fraction(dot(row, target), dot(row, vectors[j])) for j, row in used}


def _coprime(numbers: list[int]) -> Vector:
    divisor = gcd(*numbers)
    return tuple(numbers if divisor <= 1 else [x // divisor for x in numbers])
