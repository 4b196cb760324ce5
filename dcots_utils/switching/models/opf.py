"""The DC-OPF of one topology, or of many in turn on one linear program."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcots_utils.grid import Network
from dcots_utils.grid.weights import relaxed_flow_limits
from dcots_utils.switching.models.costs import price_mismatch, with_finer_costs
from dcots_utils.switching.models.formulations import opf_model
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock, Outcome
from dcots_utils.switching.solvers.program import Program

MAX_REFINED_LINES = 5000  # on a larger grid, solving three times over takes too long


def solve_opf(net: Network, open_lines: Iterable[int] = (), solver: str | None = None) -> Result:
    """Find the cheapest dispatch with the given lines open.

    With quadratic costs, a grid of up to 5,000 lines is solved again on finer segments, until the
    prices are right to 0.01%. The cost stays that of the first solve, as `solve_ots` reports it.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> net = load_case("triangle")
    >>> round(solve_opf(net).cost), round(solve_opf(net, open_lines=[3]).cost)
    (2700, 1500)
    """
    clock = Clock()
    result = TopologyLP(net, solver).result(open_lines)
    for _ in range(5 if len(net.lines) <= MAX_REFINED_LINES else 0):
        if result.price_error > 4e-5:
            result = _refined(result, solver)
    return replace(result, seconds=clock.elapsed)


def _refined(result: Result, solver: str | None) -> Result:
    """The same topology with each parabola cut finely around the generator's output."""
    net = result.network
    mismatch = max(
        price_mismatch(gen, result.dispatch[k], result.prices[gen.bus])
        for k, gen in net.generators.items()
        if gen.quadratic
    )
    finer = with_finer_costs(net, result.dispatch, step=mismatch / 8)
    again = TopologyLP(finer, solver).result(result.open_lines)
    if again.cost is None:
        return result
    return replace(again, network=net, cost=result.cost, bound=result.bound)


def cost_of(outcome: Outcome) -> float:
    """The value of the solution found, or infinity without one."""
    return math.inf if outcome.objective is None else outcome.objective


class Margins(NamedTuple):
    """A DC-OPF's cost and what its duals say of each line, in the order of ``net.lines``.

    Attributes
    ----------
    cost
        In $/h.
    savings
        A guess at what switching the line would save, in $/h: its flow times the sum of its
        toll and the fall in price along it. For an open line, the flow it would draw times the
        rise in price.
    tolls
        The dual value of its flow limit in $/MWh, with the sign of the flow; 0 if uncongested.
    """

    cost: float
    savings: np.ndarray
    tolls: np.ndarray


class TopologyLP:
    """One DC-OPF that is switched by changing bounds, so each solve starts from the last.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> lp = TopologyLP(load_case("triangle"))
    >>> [round(lp.result([e]).cost) for e in (1, 3)]
    [2900, 1500]
    """

    def __init__(self, net: Network, solver: str | None = None) -> None:
        model, lines = opf_model(net), net.lines
        self.net, self._program = net, Program(model, solver)
        self.solver = self._program.solver
        self._index = {e: k for k, e in enumerate(lines)}
        self._flow = self._program.columns(model.flow.values())
        self._ohm = self._program.rows(model.ohm.values())
        ends = [bus for line in lines.values() for bus in line.ends]
        self._end_angles = self._program.columns(model.angle[i] for i in ends).reshape(-1, 2)
        self._end_prices = self._program.rows(model.balance[i] for i in ends).reshape(-1, 2)
        self._x, self._shift = (np.array([of(e) for e in lines]) for of in (net.x, net.shift))
        self._rating = np.array([line.rating for line in lines.values()])
        self._opened: frozenset[int] = frozenset()
        self._last = Outcome("unknown")

    def solve(self, opened: frozenset[int], clock: Clock | None = None) -> Outcome:
        """Solve with these lines open: no flow on them, and no Ohm's law."""
        if opened == self._opened and self._last.status != "unknown":
            return self._last
        for e in opened - self._opened:
            self._set(e, 0, 0, ohm=False)
        for e in self._opened - opened:
            self._set(e, *self.net.flow_limits(e), ohm=True)
        self._opened, self._last = opened, Outcome("unknown")  # in case of an interrupt
        self._last = self._program.solve(clock)
        return self._last

    def transport_bound(
        self, switchable: Iterable[int] | None = None, clock: Clock | None = None
    ) -> float:
        """The cost without Ohm's law on the switchable lines, which no topology can beat.

        It is infinite if even then the load cannot be served.
        """
        free = self.net.switchable_ids(switchable)
        for e in self._opened - free:
            self._set(e, *self.net.flow_limits(e), ohm=True)
        for e in free:
            self._set(e, *relaxed_flow_limits(self.net, e), ohm=False)
        self._opened, self._last = frozenset(), Outcome("unknown")
        outcome = self._program.solve(clock)
        for e in free:
            self._set(e, *self.net.flow_limits(e), ohm=True)
        if outcome.objective is None:
            return math.inf if outcome.status == "infeasible" else -math.inf
        return outcome.objective

    def margins(self, opened: frozenset[int], clock: Clock | None = None) -> Margins | None:
        """Solve with these lines open, and read the duals line by line. None without a solution."""
        outcome = self.solve(opened, clock)
        if outcome.objective is None:
            return None
        is_open = np.zeros(len(self._index), dtype=bool)
        is_open[[self._index[e] for e in opened]] = True
        rise = np.diff(outcome.duals[self._end_prices]).ravel()  # in price, along the line
        drop = -np.diff(outcome.values[self._end_angles]).ravel() - self._shift  # in angle
        flow_if_closed = np.clip(
            drop / np.where(self._x, self._x, 1e-9), -self._rating, self._rating
        )
        tolls = np.where(is_open, 0.0, rise + self._x * outcome.duals[self._ohm])
        flow = outcome.values[self._flow]
        savings = np.where(is_open, flow_if_closed * rise, flow * (tolls - rise))
        return Margins(outcome.objective, savings, np.where(abs(tolls) > 1e-7, tolls, 0.0))

    def cost(self, opened: frozenset[int], clock: Clock | None = None) -> float:
        """The cost with these lines open, or infinity without a solution."""
        return cost_of(self.solve(opened, clock))

    def ohm_duals(self, opened: frozenset[int], clock: Clock | None = None) -> dict[int, float]:
        """The dual value of Ohm's law on each line, in $/h per radian. Empty without a solution."""
        outcome = self.solve(opened, clock)
        if outcome.objective is None:
            return {}
        return dict(zip(self._index, outcome.duals[self._ohm].tolist(), strict=True))

    def _set(self, e: int, low: float, high: float, ohm: bool) -> None:
        k = self._index[e]
        self._program.bound_column(self._flow[k], low, high)
        sides = (-self._shift[k], -self._shift[k]) if ohm else (-math.inf, math.inf)
        self._program.bound_row(self._ohm[k], *sides)

    def result(self, open_lines: Iterable[int] = ()) -> Result:
        """Solve with these lines open, and label the numbers."""
        opened = self.net.line_ids(open_lines)
        return self._labelled(opened, self.solve(opened))

    def _labelled(self, opened: frozenset[int], outcome: Outcome) -> Result:
        program, model = self._program, self._program.model
        if outcome.objective is None:
            lines = tuple(sorted(opened))
            return Result(self.net, outcome.status, open_lines=lines, _one_topology=True)

        def labelled(keys: Iterable[int], numbers: np.ndarray) -> dict[int, float]:
            return dict(zip(keys, (numbers + 0.0).tolist(), strict=True))  # + 0.0 turns -0 into 0

        dispatch, flows, angles = (
            labelled(variable, outcome.values[program.columns(variable.values())])
            for variable in (model.output, model.flow, model.angle)
        )
        prices = labelled(model.buses, outcome.duals[program.rows(model.balance.values())])
        cost, lines = outcome.objective, tuple(sorted(opened))
        return Result(self.net, "optimal", cost, cost, lines, dispatch, flows, angles, prices)
