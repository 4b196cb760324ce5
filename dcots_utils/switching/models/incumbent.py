"""The best topology and the best bound so far, and the one route from them to a Result."""

import math
import warnings
from dataclasses import replace
from functools import cached_property

from dcots_utils.switching.models.costs import merit_order
from dcots_utils.switching.models.opf import TopologyLP, cost_of
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock, Outcome, Status

ROUNDING = 1e-9  # costs that agree to this relative precision count as equal
TOLERANCE = 1e-6  # a solver's bound may exceed a cost by this share, and be no fault
OVERTIME = 0.05  # the share of its time limit that a run may add, to price its last topology
GRACE = 0.5  # seconds added for the first pricing, so that even a limit of 0 gets an answer


def cheaper(cost: float, than: float) -> bool:
    """Whether `cost` is lower by more than rounding."""
    return cost < than and not math.isclose(cost, than, rel_tol=ROUNDING, abs_tol=ROUNDING)


class Incumbent:
    """Every topology offered is priced by a DC-OPF, so no big-M tolerance can fake a saving.

    It begins as the cheaper of `start` and the closed grid. A bound above the cost of a priced
    topology is false: it gives a warning, and voids all bounds so far.
    """

    def __init__(
        self, lp: TopologyLP, clock: Clock, gap: float, start: frozenset[int] = frozenset()
    ) -> None:
        self.lp, self.clock, self.gap = lp, clock, gap
        lp.accuracy = min(gap / 5, lp.accuracy)
        self.net, self.opened = lp.net, frozenset[int]()
        self.false_bounds = 0
        self.setup_seconds = 0.0  # to build the LP and price the first topologies
        self.excluded = math.inf  # no topology that a model has been told to skip costs less
        self._floor = math.inf  # nor does any that has been priced
        self.cost, self.bound, self.nodes = math.inf, -math.inf, 0
        self.history: list[tuple[float, float]] = []
        self.bound_history: list[tuple[float, float]] = []
        self.lp_seconds, self._solution = 0.0, Outcome("unknown")  # a slow pricing, lately
        self._closed_cost, first = math.inf, Clock(clock.remaining + GRACE)
        if start:  # first and exactly, since nothing dearer may be returned
            self.offer(start, first, accuracy=0)
        self.offer(frozenset(), first)

    @property
    def cutoff(self) -> float:
        """A topology matters only if it may cost less than this."""
        if self.cost == math.inf:
            return math.inf
        return self.cost - self.gap * abs(self.cost) - 10 * ROUNDING * self._size

    @property
    def proved(self) -> bool:
        """Whether the bound shows optimality within the gap or, being infinite, infeasibility."""
        return self.bound >= self.cutoff

    @property
    def done(self) -> bool:
        """Whether the search should end: with a proof, or out of time."""
        return self.proved or not self.working_time().remaining

    @property
    def saving(self) -> float:
        """In $/h, against the closed grid or, if that fails, the first topology that did not."""
        if self._closed_cost < math.inf:
            return self._closed_cost - self.cost
        return self.history[0][1] - self.cost if self.history else 0.0

    @property
    def _size(self) -> float:
        return max(abs(self.cost), 100)

    @cached_property
    def _overtime(self) -> Clock:
        """It starts when first needed: at the end of the time, or after an interrupt."""
        seconds = self.clock.remaining + OVERTIME * self.clock.elapsed + 0.1
        return Clock(seconds + self.clock.interrupted * self.lp_seconds)

    def working_time(self, share: float = 1.0) -> Clock:
        """A share of the time left, less what it may take to price one more topology."""
        reserve = min(2 * self.lp_seconds, (self.clock.elapsed + self.clock.remaining) / 3)
        return self.clock.share(share * (self.clock.remaining - reserve))

    def offer(
        self, opened: frozenset[int], clock: Clock | None = None, accuracy: float | None = None
    ) -> Status:
        """Price a topology, and keep it if it is the cheapest yet."""
        watch, outcome = Clock(), self._price(opened, clock or self.clock, accuracy)
        if outcome.status == "unknown" and not clock and not self.clock.remaining:
            outcome = self._price(opened, self._overtime)
        self.lp_seconds = max(self.lp_seconds / 2, watch.elapsed)
        if not opened:
            self._closed_cost = min(self._closed_cost, cost_of(outcome))
        if cheaper(cost_of(outcome), self.cost):
            self._keep(opened, outcome)
        return "unknown" if outcome.status == "feasible" else outcome.status

    def raise_bound(self, bound: float) -> None:
        """Keep a lower bound if it is the strongest yet."""
        if not self._refutes(bound) and (bound := min(bound, self._floor)) > self.bound:
            self.bound = bound
            self.bound_history.append((self.clock.elapsed, bound))

    def close_idle_lines(self, clock: Clock) -> None:
        """Close lines until every one still open saves something, or time is up."""
        if self._closed_cost - self.cost <= self.lp.accuracy * self._size:
            self._keep_unless_dearer(frozenset(), clock)
        tidy = None
        while self.opened != tidy:
            for e in sorted(tidy := self.opened):
                # An idle line is quick to close. Proving that another is needed can take long.
                self._keep_unless_dearer(self.opened - {e}, clock.share(1 + 2 * self.lp_seconds))

    def result(self) -> Result:
        """The answer as it stands."""
        clock = self.clock if self.clock.remaining > 1 else self._overtime
        if self.cost < math.inf:  # for an exact cost and prices, where costs are quadratic
            self._keep_unless_dearer(self.opened, clock, accuracy=0)
        self.close_idle_lines(clock)
        if self.bound == -math.inf:  # no solver had the time, but this needs none
            self.raise_bound(merit_order(self.net)[1])
        result = Result(self.net, "infeasible" if self.proved else "unknown")
        if self.cost < math.inf:
            status: Status = "optimal" if self.proved else "feasible"
            result = replace(self.lp._labelled(self.opened, self._solution), status=status)
            if self.bound >= self.cost - 10 * ROUNDING * self._size:
                self.bound = self.cost
        return replace(
            result,
            network=self.net,
            bound=self.bound if math.isfinite(self.bound) else None,
            seconds=self.clock.elapsed,
            nodes=self.nodes,
            history=tuple(self.history),
            interrupted=self.clock.interrupted,
            bound_history=tuple((t, min(b, self.bound)) for t, b in self.bound_history),
            closed_cost=self._closed_cost if self._closed_cost < math.inf else None,
        )

    def _refutes(self, bound: float) -> bool:
        if false := bound > self.cost + TOLERANCE * self._size:
            self.bound, self.bound_history = -math.inf, []
            self.false_bounds += 1
            fault = f"a lower bound of {bound:,.2f} exceeds a topology's cost of {self.cost:,.2f}"
            advice = "A cut or a big-M may be invalid, or the solver has erred"
            warnings.warn(f"{fault}, and proves nothing. {advice}", RuntimeWarning, stacklevel=2)
        return false

    def _price(
        self, opened: frozenset[int], clock: Clock, accuracy: float | None = None
    ) -> Outcome:
        outcome = self.lp.solve(opened, clock, accuracy) if clock.remaining else Outcome("unknown")
        if outcome.status == "optimal" and outcome.bound is not None:
            self._floor = min(self._floor, outcome.bound)
        return outcome

    def _keep_unless_dearer(
        self, opened: frozenset[int], clock: Clock, accuracy: float | None = None
    ) -> None:
        outcome = self._price(opened, clock, accuracy)
        if accuracy is None and outcome.bound is not None and not cheaper(self.cost, outcome.bound):
            outcome = self._price(opened, clock, 0)  # it may do, so price it exactly
        if not cheaper(self.cost, cost_of(outcome)):
            self._keep(opened, outcome)

    def _keep(self, opened: frozenset[int], outcome: Outcome) -> None:
        """The solution is kept too: on a large grid, solving again could overrun the limit."""
        if cheaper(cost := cost_of(outcome), self.cost):
            if self.history and opened == self.opened:  # only its cost has become more exact
                self.history[-1] = self.history[-1][0], cost
            else:
                self.history.append((self.clock.elapsed, cost))
        self.opened, self.cost, self._solution = opened, cost, outcome
        self._closed_cost = self._closed_cost if opened else cost
        self._refutes(self.bound)
