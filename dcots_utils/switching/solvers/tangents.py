"""Parabolas in a linear objective, by outer approximation: solve, add tangents, and repeat."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dcots_utils.switching.solvers.outcome import Outcome
from dcots_utils.switching.solvers.problem import Problem, Request, Unbounded
from dcots_utils.switching.solvers.reading import Reading
from dcots_utils.switching.solvers.verdicts import Solve, answer

# As shares of a parabola's `size`: the closest tangents, and the farthest at first and at all.
RESOLUTION, _NEAR, _FAR = 1e-6, 1e2, 1e7

View = Callable[[Problem], Problem]


class Parabola(NamedTuple):
    """A cost of ``linear * x + quadratic * x**2`` from `low` to `high`, where x is about `size`."""

    linear: float
    quadratic: float
    low: float
    high: float
    size: float
    touching: list[float]  # where the model's own tangents touch it, in order


class Tangents:
    """The tangents to a model's parabolas. Each is a column: a stretch of x, at its own slope.

    The model's suffix ``parabolas`` maps a term of the objective, held at 0, to (parabola, x,
    stretches, the row that sums them). An outcome gives that term what the model's own tangents
    fall short by, so its objective is the true cost. Tangents lie below, so its bound is true too.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading, column, cost = reading, reading.column, reading.problem.cost
        marked = [(y, *rest) for y, rest in reading.parabolas.items() if cost[column[y]] > 0]
        self._y, self._x = (np.array([column[m[i]] for m in marked], int) for i in (0, 2))
        self._own = np.array([column[stretch] for m in marked for stretch in m[3]], int)
        self._row = np.array([reading.row[m[4]] for m in marked], int)
        numbers = np.reshape([(*m[1][:5], m[1].touching[0]) for m in marked], (-1, 6)).T
        self._linear, self._quadratic, self._low, self._high, self._size, self._start = numbers
        self._owner = np.array([k for k, m in enumerate(marked) for _ in m[3]], int)
        self._point, self._reach = np.array([p for m in marked for p in m[1].touching]), _NEAR
        self._ends = self._own_ends = self._stretches()

    def answer(self, solve: Solve, request: Request, view: View, gap: float) -> Outcome:
        """Solve a view of the problem, until the true objective is within `gap` of the bound."""
        if not len(self._y):
            return answer(solve, view(self._reading.problem), request)
        best, bound, nodes = Outcome("unknown"), -math.inf, 0
        while not _within(gap, best, bound):
            start = best if len(best.values) else request.start
            found = self._once(solve, replace(request, gap=request.gap / 2, start=start), view)
            nodes += found.nodes
            if found.status == "infeasible" and best.objective is None:
                return replace(found, nodes=nodes)
            bound = bound if found.bound is None else max(bound, found.bound)
            best = _better(best, found, request.cutoff)
            if found.status != "optimal" or _within(gap, best, bound) or not self._cut(found, gap):
                break
            if not len(found.duals):  # a MILP: its LP places more tangents, far more cheaply
                fixed = self.answer(solve, Request(request.clock), _fixing(found.values), gap / 10)
                best = _better(best, replace(fixed, duals=found.duals), request.cutoff)
        known = replace(best, bound=bound if bound > -math.inf else None, nodes=nodes)
        if best.objective is None:
            return replace(known, error=found.error)
        rounding = self._quadratic @ (RESOLUTION * self._size) ** 2 + 1e-9
        met = _within(request.gap + 1e-9, best, bound + rounding)
        return replace(known, error=found.error).with_solution(best.objective, best.values, met)

    def _once(self, solve: Solve, request: Request, view: View) -> Outcome:
        """Solve with the tangents so far, and answer in the model's own columns."""
        own, start = self._reading.problem, request.start
        columns = np.r_[self._own, len(own.cost) + np.arange(len(self._point) - len(self._own))]
        problem = self._refined(view(own), columns)
        if start is not None and len(start.values) == len(own.cost):
            values = np.resize(start.values, len(problem.cost))
            values[self._y], values[columns] = 0, self._amounts(values[self._x], self._ends)
            start = replace(start, values=values)
        try:
            found = answer(solve, problem, replace(request, start=start))
        except Unbounded:  # tangents may fall for ever where the parabola does not
            if not self._add(np.arange(len(self._y)), np.array([[-math.inf], [math.inf]])):
                raise
            return self._once(solve, request, view)
        if found.objective is None:
            return found
        values = found.values[: len(own.cost)].copy()
        values[self._own] = self._amounts(x := values[self._x], self._own_ends)
        values[self._y] = self._quadratic * self._distance(x, len(self._own)) ** 2
        return replace(found, values=values, objective=float(own.cost @ values + own.offset))

    def _refined(self, problem: Problem, columns: np.ndarray) -> Problem:
        k, point = self._owner[len(self._own) :], self._point[len(self._own) :]
        slopes = problem.cost[self._y[k]] * (self._linear[k] + 2 * self._quadratic[k] * point)
        problem = problem.with_columns(slopes, self._row[k], -1.0)
        problem.low[columns], problem.high[columns] = self._ends - np.clip(0, *self._ends)
        return problem

    def _stretches(self) -> np.ndarray:
        """Where each tangent is the highest, measured from the start: halfway to its neighbours."""
        order = np.lexsort((self._point, self._owner))
        k, point, ends = self._owner[order], self._point[order], np.empty((2, len(order)))
        for side, (shift, limit) in enumerate([(1, self._low[k]), (-1, self._high[k])]):
            halfway = (point + np.roll(point, shift)) / 2
            has_neighbour = (np.roll(k, shift) == k) & (shift * (point - halfway) >= 0)
            ends[side, order] = np.where(has_neighbour, halfway, limit) - self._start[k]
        return ends

    def _amounts(self, x: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return (x - self._start)[self._owner[: ends.shape[1]]].clip(*ends) - np.clip(0, *ends)

    def _distance(self, x: np.ndarray, count: int | None = None) -> np.ndarray:
        """To the nearest of the first `count` tangents: it is quadratic * distance**2 too low."""
        nearest, k = np.full(len(x), math.inf), self._owner[:count]
        np.minimum.at(nearest, k, abs(x[k] - self._point[:count]))
        return nearest

    def _cut(self, found: Any, gap: float) -> bool:
        """Add tangents at a solution, and halfway to the nearest old one on either side."""
        distance = self._distance(x := found.values[self._x])
        error = self._reading.problem.cost[self._y] * self._quadratic * distance**2
        matters = error > gap * abs(found.objective) / (4 * len(x))
        k = np.flatnonzero(matters & (distance > RESOLUTION * self._size))
        return self._add(k, x[k] + np.outer([-0.5, 0, 0.5], distance[k]))

    def _add(self, k: np.ndarray, points: np.ndarray) -> bool:
        """Add tangents to the parabolas k, and say whether it is worth solving again."""
        if np.isin(self._y, self._reading.problem.matrix.indices).any():
            return False  # the cost stands in a row too, where new columns would be missing
        points = points.clip(self._low[k], self._high[k])
        near = points.clip(-self._reach * self._size[k], self._reach * self._size[k])
        if grows := bool((near != points).any()) and self._reach < _FAR:
            self._reach *= 10
        new = sorted(set(np.broadcast(k, near)) - set(np.broadcast(self._owner, self._point)))
        self._owner = np.r_[self._owner, [k for k, _ in new]].astype(int)
        self._point = np.r_[self._point, [point for _, point in new]]
        self._ends = self._stretches()
        return grows or bool(new)


def _better(old: Outcome, new: Outcome, cutoff: float) -> Outcome:
    """The cheaper or, of two LP solutions, the later: its duals are the more exact."""
    if old.objective is not None and not len(new.duals):
        cutoff = old.objective
    return new if new.objective is not None and new.objective < cutoff else old


def _within(gap: float, best: Outcome, bound: float) -> bool:
    return best.objective is not None and best.objective - bound <= gap * abs(best.objective)


def _fixing(values: np.ndarray) -> View:
    def fixed(problem: Problem) -> Problem:
        ends = np.where(problem.integer, values.round(), [problem.low, problem.high])
        return replace(problem.relaxed(), low=ends[0], high=ends[1])

    return fixed
