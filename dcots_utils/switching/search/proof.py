"""The bound of "auto": a region that grows until its bound meets the cost."""

import math
from functools import cached_property

from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.models.milp import branch_and_bound, whole_program
from dcots_utils.switching.models.opf import TopologyLP
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.big_ms import tightest_big_ms
from dcots_utils.switching.search.local_search import with_reserves
from dcots_utils.switching.search.relaxation import grow_region, region_bound
from dcots_utils.switching.solvers.outcome import Clock
from dcots_utils.switching.solvers.program import Program


class Proof:
    """Each step grows the region, and raises the bound of `best`.

    Attributes
    ----------
    region
        The lines that keep Ohm's law and their switch.
    suggestion
        A topology made of the last step's solution, if that is worth walking from; or None.
    work
        Done so far, in nodes.
    stalls
        The steps since the bound last rose.
    """

    def __init__(
        self, best: Incumbent, max_open: int | None, free: frozenset[int], seed: int
    ) -> None:
        self._best, self._max_open, self._free, self._seed = best, max_open, free, seed
        self.region: frozenset[int] = frozenset()
        self._opened: frozenset[int] = frozenset()  # by the last relaxed solution
        self._transport = best.bound
        self._cut_short = 0  # the times that this region has been left unsolved
        self.suggestion: frozenset[int] | None = None
        self.work = self.stalls = 0
        self._may_finish = True

    @property
    def is_possible(self) -> bool:
        """False once the solver has failed on the whole grid, or its proofs cannot be trusted."""
        return self._may_finish and not self._best.false_bounds

    @property
    def pays(self) -> bool:
        """Whether the bound has closed enough of the gap that the transport bound leaves."""
        best, start = self._best, self._transport
        return best.cost == math.inf or best.bound - start > settings.PAYING * (best.cost - start)

    def step(self) -> int:
        """Solve one more region, and return the work done."""
        best, bound, nodes = self._best, self._best.bound, self._best.nodes
        self.suggestion, lines = None, self._next_region()
        clock, max_nodes = self._limits()
        if lines == self._free:
            self.solve_whole_grid(clock, max_nodes=max_nodes, lean=False)
        else:
            self._solve_region(clock, max_nodes)
        return self._account(lines, best.nodes - nodes, bound)

    def solve_whole_grid(self, clock: Clock, **options: object) -> None:
        """The last region is the problem itself."""
        best, known = self._best, self._best.opened
        stopped = branch_and_bound(best, self._whole, clock, self._seed, warm=True, **options)
        self._may_finish = stopped and self._whole.is_well_scaled
        self.suggestion = None if best.opened == known else best.opened

    def _next_region(self) -> frozenset[int]:
        """A larger region, the same one if it was cut short, or all lines if regions do not pay."""
        futile = not self.pays and self.work > settings.TRIAL_NODES
        if futile or self._cut_short > settings.RETRIES:
            return self._free
        if self._cut_short:
            return self.region
        duals = self._lp.solve(self._opened, self._limits()[0])  # `grow_region` reuses this solve
        if duals.error:
            self.region = self._free
        elif duals.status in ("optimal", "infeasible"):
            grown = grow_region(self._lp, self.region, self._opened, self._free)
            self.region = self._free if grown == self.region else grown
        return self.region

    def _limits(self) -> tuple[Clock, int]:
        """Time and nodes for one solve."""
        share, least, growth = settings.PAYING_STEP if self.pays else settings.FUTILE_STEP
        return self._best.working_time(share), max(int(growth * self.work), least)

    def _solve_region(self, clock: Clock, max_nodes: int) -> None:
        best, cutoff, fine = self._best, None, settings.REGION_GAP
        if best.cost < math.inf:
            cutoff = (1 - fine) * best.cutoff + fine * best.cost  # a proof falls within the gap
        answer = region_bound(
            best.lp.net,
            self.region,
            self._max_open,
            self._free,
            best.lp.solver,
            clock,
            known=best.opened,
            gap=fine * best.gap,
            seed=self._seed,
            cutoff=cutoff,
            max_nodes=max_nodes,
        )
        best.raise_bound(answer.bound)
        best.nodes += answer.nodes
        self._cut_short = 0 if answer.finished else self._cut_short + 1
        if answer.open_lines is not None:
            self._opened = answer.open_lines
            self.suggestion = self._opened if self.pays else None

    def _account(self, lines: frozenset[int], nodes: int, old_bound: float) -> int:
        """On a large region the solver works harder at each node, and above all at the root."""
        best, work = self._best, nodes + settings.SETUP_NODES
        if len(lines) > settings.LEAN_LINES:
            work = settings.HEAVY_NODE * work + settings.ROOT_NODES
        rose = best.bound - old_bound > settings.RISING * (best.cost - old_bound)
        self.work, self.stalls = self.work + work, 0 if rose else self.stalls + 1
        return work

    @cached_property
    def _lp(self) -> TopologyLP:
        """A relaxed solution's topology may not serve the load, but with reserves it has duals."""
        return TopologyLP(with_reserves(self._best.lp.net), self._best.lp.solver)

    @cached_property
    def _whole(self) -> Program:
        net, clock = self._best.lp.net, self._best.working_time(settings.BIG_M_TIME)
        big_m = tightest_big_ms(net, self._max_open, self._free, clock)
        return whole_program(self._best, self._free, big_m, self._max_open)
