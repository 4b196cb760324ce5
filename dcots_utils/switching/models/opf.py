"""The DC-OPF of one topology, or of many in turn on one linear program."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcots_utils.grid import CaseError, Network
from dcots_utils.switching.models.formulations import opf_model
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock, Outcome
from dcots_utils.switching.solvers.problem import Unbounded
from dcots_utils.switching.solvers.program import Program

_SETTLED = ("optimal", "infeasible")


def solve_opf(net: Network, open_lines: Iterable[int] = (), solver: str | None = None) -> Result:
    """Find the cheapest dispatch with the given lines open.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> net = load_case("triangle")
    >>> round(solve_opf(net).cost), round(solve_opf(net, open_lines=[3]).cost)
    (2700, 1500)
    """
    clock = Clock()
    return replace(TopologyLP(net, solver).result(open_lines), seconds=clock.elapsed)


def cost_of(outcome: Outcome) -> float:
    """The value of the solution found, or infinity without one."""
    return math.inf if outcome.objective is None else outcome.objective


def bound_of(program: Program, outcome: Outcome) -> float:
    """What a minimization proved: inf if it is infeasible, and -inf if nothing."""
    if not program.is_well_scaled:
        return -math.inf
    if outcome.bound is not None:
        return outcome.bound
    return math.inf if outcome.status == "infeasible" else -math.inf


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

    With quadratic costs, `result` is as exact as the solver allows. The other methods stop adding
    tangents once their cost is within the relative `accuracy` of the optimum.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> lp = TopologyLP(load_case("triangle"))
    >>> [round(lp.result([e]).cost) for e in (1, 3)]
    [2900, 1500]
    """

    def __init__(self, net: Network, solver: str | None = None, accuracy: float = 2e-5) -> None:
        model, lines = opf_model(net), net.lines
        self.net, self._program = net, Program(model, solver)
        self.solver, self.accuracy = self._program.solver, accuracy
        self._ids = np.array(list(lines), dtype=int)
        self._flow = self._program.columns(model.flow.values())
        self._ohm = self._program.rows(model.ohm.values())
        ends = [bus for line in lines.values() for bus in line.ends]
        self._end_angles = self._program.columns(model.angle[i] for i in ends).reshape(-1, 2)
        self._end_prices = self._program.rows(model.balance[i] for i in ends).reshape(-1, 2)
        self._x, self._shift = (np.array([of(e) for e in lines]) for of in (net.x, net.shift))
        self._rating = np.array([line.rating for line in lines.values()])
        self._limits = np.reshape([net.flow_limits(e) for e in lines], (-1, 2)).T
        self._last: tuple[frozenset[int], float, Outcome] = frozenset(), 0.0, Outcome("unknown")

    def solve(
        self, opened: frozenset[int], clock: Clock | None = None, accuracy: float | None = None
    ) -> Outcome:
        """Solve with these lines open: no flow on them, and no Ohm's law."""
        opened = self.net.line_ids(opened)
        accuracy = self.accuracy if accuracy is None else accuracy
        was_open, was_accuracy, outcome = self._last
        if opened == was_open and was_accuracy <= accuracy and outcome.status in _SETTLED:
            return outcome
        try:
            outcome = self._solve_without_ohm(opened, np.zeros_like(self._limits), clock, accuracy)
        except Unbounded:
            units = self.net.generators.items()
            k = next(k for k, gen in units if gen.max_output >= 1e20 and not gen.quadratic)
            raise CaseError(f"nothing bounds the output of generator {k}: give it limits") from None
        self._last = opened, accuracy, outcome
        return outcome

    def transport_bound(
        self, switchable: Iterable[int] | None = None, clock: Clock | None = None
    ) -> float:
        """The cost without Ohm's law on the switchable lines, which no topology can beat.

        It is infinite if even then the load cannot be served.
        """
        free = self.net.switchable_ids(switchable)
        either = np.array([self._limits[0].clip(max=0), self._limits[1].clip(min=0)])  # or open
        try:
            outcome = self._solve_without_ohm(free, either, clock, self.accuracy)
            return bound_of(self._program, outcome)
        except Unbounded:
            return -math.inf

    def margins(self, opened: frozenset[int], clock: Clock | None = None) -> Margins | None:
        """Solve with these lines open, and read the duals line by line. None without a solution."""
        outcome = self.solve(opened, clock)
        if outcome.objective is None:
            return None
        is_open = np.isin(self._ids, list(self._last[0]))
        rise = np.diff(outcome.duals[self._end_prices]).ravel()  # in price, along the line
        drop = -np.diff(outcome.values[self._end_angles]).ravel() - self._shift  # in angle
        flow_if_closed = (drop / np.where(self._x, self._x, 1e-9)).clip(-self._rating, self._rating)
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
        return dict(zip(self.net.lines, outcome.duals[self._ohm].tolist(), strict=True))

    def _solve_without_ohm(
        self, lines: frozenset[int], limits: np.ndarray, clock: Clock | None, accuracy: float
    ) -> Outcome:
        """Every line is set each time, so that nothing is left over from a call that failed."""
        loose = np.isin(self._ids, list(lines))
        slack = np.where(loose, math.inf, 0)
        self._program.bound_column(self._flow, *np.where(loose, limits, self._limits))
        self._program.bound_row(self._ohm, -self._shift - slack, -self._shift + slack)
        return self._program.solve(clock, accuracy=accuracy)

    def result(self, open_lines: Iterable[int] = ()) -> Result:
        """Solve with these lines open, and label the numbers."""
        opened = self.net.line_ids(open_lines)
        return self._labelled(opened, self.solve(opened, accuracy=0))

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
        facts = outcome.status, outcome.objective, outcome.bound, tuple(sorted(opened))
        return Result(self.net, *facts, dispatch, flows, angles, prices)
