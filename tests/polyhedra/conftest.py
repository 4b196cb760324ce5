"""The Parma Polyhedra Library, as a judge that shares no code with the package."""

from fractions import Fraction
from math import lcm

import ppl
import pytest


def _integers(numbers):
    scale = lcm(*(x.denominator for x in numbers))
    return [x.numerator * (scale // x.denominator) for x in numbers]


def _constraint(row, bound):
    *a, constant = _integers([*row, bound])
    return ppl.Linear_Expression([-x for x in a], constant) >= 0


def _intersection(size, constraints):
    result = ppl.C_Polyhedron(size, "universe")
    for constraint in constraints:
        result.add_constraint(constraint)
    return result


class Judge:
    @staticmethod
    def from_rows(size, A, b):
        return _intersection(size, map(_constraint, A, b))

    @staticmethod
    def redundant_rows(polyhedron):
        size, rows = len(polyhedron.variables), list(map(_constraint, polyhedron.A, polyhedron.b))
        whole = _intersection(size, rows)
        others = (rows[:i] + rows[i + 1 :] for i in range(len(rows)))
        return [i for i, rest in enumerate(others) if _intersection(size, rest) == whole]

    @classmethod
    def convert(cls, polyhedron):
        return cls.from_rows(len(polyhedron.variables), polyhedron.A, polyhedron.b)

    @staticmethod
    def hull(size, points):
        result = ppl.C_Polyhedron(size, "empty")
        for point in points:
            *x, divisor = _integers([*point, 1])
            result.add_generator(ppl.point(ppl.Linear_Expression(x, 0), divisor))
        return result

    @staticmethod
    def vertices(judged):
        generators = list(judged.minimized_generators())
        if any(g.is_line() for g in generators):
            return []
        return sorted(
            tuple(Fraction(int(x), int(g.divisor())) for x in g.coefficients())
            for g in generators
            if g.is_point()
        )

    @staticmethod
    def dimension(judged):
        return -1 if judged.is_empty() else judged.affine_dimension()


@pytest.fixture
def judge():
    return Judge
