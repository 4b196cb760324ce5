"""The best topology and the best bound so far, and the one route from them to a Result."""

import math
from dataclasses import replace

from dcots_utils.switching.models.costs import merit_order_cost
from dcots_utils.switching.models.opf import TopologyLP, cost_of
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock, Outcome, Status

ROUNDING = 1e-9  # costs that agree to this relative precision count as equal


def cheaper(cost: float, than: float) -> bool:
    """Whether `cost` is lower by more than rounding."""
    return cost < than and not math.isclose(cost, than, rel_tol=ROUNDING, abs_tol=ROUNDING)


class Incumbent:
    """Every topology offered is priced by a DC-OPF, so no big-M tolerance can fake a saving.

    It starts as the grid with every line closed, if that can serve the load.
    """

    def __init__(self, lp: TopologyLP, clock: Clock, gap: float) -> None:
        self.lp, self.clock, self.gap = lp, clock, gap
        self.opened: frozenset[int] = frozenset()
        self.cost, self.bound, self.nodes = math.inf, -math.inf, 0
        self.history: list[tuple[float, float]] = []
        self.bound_history: list[tuple[float, float]] = []
        self._tidy, self._lp_seconds, self._solution = self.opened, 0.0, Outcome("unknown")
        self._all_closed = self.offer(self.opened, Clock(clock.remaining + 0.5))

    @property
    def cutoff(self) -> float:
        """A topology matters only if it may cost less than this."""
        if self.cost == math.inf:
            return math.inf
        return self.cost - self.gap * abs(self.cost) - 10 * ROUNDING * max(abs(self.cost), 100)

    @property
    def proved(self) -> bool:
        """Whether the bound shows optimality within the gap or, being infinite, infeasibility."""
        return self.bound >= self.cutoff

    @property
    def done(self) -> bool:
        """Whether the search should end: with a proof, or out of time."""
        return self.proved or not self.working_time().remaining

    def working_time(self, share: float = 1.0) -> Clock:
        """A share of the time left, less what it will take to close idle lines afterwards."""
        reserve = self._lp_seconds * (2 * len(self.opened) + 4)
        return self.clock.share(share * (self.clock.remaining - reserve))

    def offer(self, opened: frozenset[int], clock: Clock | None = None) -> Status:
        """Price a topology, and keep it if it is the cheapest yet."""
        outcome = self._price(opened, clock)
        if cheaper(cost_of(outcome), self.cost):
            self._keep(opened, outcome)
        return outcome.status

    def adopt(self, other: "Incumbent") -> None:
        """Offer another's topology, without checking its idle lines a second time."""
        # Pricing takes about as long as it took there. Proving it infeasible can take far longer.
        self.offer(other.opened, Clock(self.clock.remaining + 1 + 10 * other._lp_seconds))
        if other.lp is self.lp and self.opened == other._tidy:
            self._tidy = self.opened

    def raise_bound(self, bound: float) -> None:
        """Keep a lower bound if it is the strongest yet."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.bound_history.append((self.clock.elapsed, bound))

    def close_idle_lines(self) -> None:
        """Close lines until every one still open saves something."""
        if self.opened != self._tidy and self._all_closed != "infeasible":
            self._keep_unless_dearer(frozenset())
        while self.opened != self._tidy:
            self._tidy = self.opened
            for e in sorted(self.opened):
                self._keep_unless_dearer(self.opened - {e})

    def result(self) -> Result:
        """The answer as it stands."""
        self.close_idle_lines()
        if self.bound == -math.inf:  # no solver had the time, but this needs none
            self.raise_bound(merit_order_cost(self.lp.net))
        result = Result(self.lp.net, "infeasible" if self.proved else "unknown")
        if self.cost < math.inf:
            result = self.lp._labelled(self.opened, self._solution)
        bound = self.bound
        if result.cost is not None:
            bound = bound if cheaper(bound, result.cost) else result.cost
            result = replace(result, status="optimal" if self.proved else "feasible")
        return replace(
            result,
            bound=bound if math.isfinite(bound) else None,
            seconds=self.clock.elapsed,
            nodes=self.nodes,
            history=tuple(self.history),
            interrupted=self.clock.interrupted,
            bound_history=tuple((t, min(b, bound)) for t, b in self.bound_history),
        )

    def _price(self, opened: frozenset[int], clock: Clock | None = None) -> Outcome:
        watch, outcome = Clock(), self.lp.solve(opened, clock)
        self._lp_seconds += 0.2 * (watch.elapsed - self._lp_seconds)  # a moving average
        return outcome

    def _keep_unless_dearer(self, opened: frozenset[int]) -> None:
        outcome = self._price(opened)
        if not cheaper(self.cost, cost_of(outcome)):
            self._keep(opened, outcome)

    def _keep(self, opened: frozenset[int], outcome: Outcome) -> None:
        """The solution is kept too: on a large grid, solving again could overrun the limit."""
        if cheaper(cost := cost_of(outcome), self.cost):
            self.history.append((self.clock.elapsed, cost))
        self.opened, self.cost, self._solution = opened, cost, outcome
