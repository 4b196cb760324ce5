"""The bound of "auto": a region that grows until its bound meets the cost."""

import math
from functools import cached_property

from dcots_utils.switching.models.formulations import ots_model
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.models.milp import branch_and_bound
from dcots_utils.switching.models.opf import TopologyLP
from dcots_utils.switching.search.big_ms import tightest_big_ms
from dcots_utils.switching.search.local_search import descend, with_reserves
from dcots_utils.switching.search.regions import SETUP_NODES
from dcots_utils.switching.search.relaxation import LEAN_LINES, grow_region, region_bound
from dcots_utils.switching.solvers.outcome import Clock
from dcots_utils.switching.solvers.program import Program

ROOT_NODES = 2000  # a root with all the solver's cuts takes about as long as this many nodes
TRIAL_NODES = 1200  # regions that have not paid after this much work give way to the whole grid
PAYING = 0.1  # the share of the transport bound's gap that the regions must close
RISING = 0.05  # a step that closes less of the gap than this has stalled


class Proof:
    """Each step grows the region, raises the bound of `best`, and offers it a topology.

    Attributes
    ----------
    region
        The lines that keep Ohm's law and their switch.
    topology
        The last relaxed solution, completed outside the region by a descent; or None.
    work
        Done so far, in nodes.
    stalls
        The steps since the bound last rose.
    is_possible
        False once the whole grid's big-Ms have turned out too large for a proof.
    """

    def __init__(
        self, best: Incumbent, max_open: int | None, free: frozenset[int], seed: int
    ) -> None:
        self._best, self._max_open, self._free, self._seed = best, max_open, free, seed
        self.region: frozenset[int] = frozenset()
        self._opened: frozenset[int] = frozenset()  # by the last relaxed solution
        self._transport, self._finished = best.bound, True
        self.topology: frozenset[int] | None = None
        self.work = self.stalls = 0
        self.is_possible = True

    @property
    def pays(self) -> bool:
        """Whether the bound has closed enough of the gap that the transport bound leaves."""
        best, start = self._best, self._transport
        return best.cost == math.inf or best.bound - start > PAYING * (best.cost - start)

    def step(self) -> int:
        """Solve one more region, and return the work done."""
        best, bound, nodes = self._best, self._best.bound, self._best.nodes
        self.topology, lines = None, self._next_region()
        clock, max_nodes = self._limits()
        if not clock.remaining:  # on a large grid, even building the model takes seconds
            return 0
        if lines == self._free:
            self.solve_whole_grid(clock, max_nodes=max_nodes, lean=False)
        else:
            self._solve_region(clock, max_nodes)
        rose = best.bound - bound > RISING * (best.cost - bound)
        self.stalls = 0 if rose else self.stalls + 1
        work = _work_of(best.nodes - nodes, lines)
        self.work += work
        return work

    def solve_whole_grid(self, clock: Clock, **options: object) -> None:
        """The last region is the problem itself."""
        branch_and_bound(self._best, self._whole, clock, self._seed, warm=True, **options)
        self.is_possible = self._whole.is_well_scaled

    def _next_region(self) -> frozenset[int]:
        """A larger region, the same one if it was cut short, or all lines if regions do not pay."""
        if not self.pays and self.work > TRIAL_NODES:
            return self._free
        if self._finished:
            grown = grow_region(self._lp, self.region, self._opened, self._free)
            self.region = self._free if grown == self.region else grown
        return self.region

    def _limits(self) -> tuple[Clock, int]:
        """Time and nodes for one solve. The nodes keep growing, so in the end one finishes."""
        if self.pays:
            return self._best.working_time(0.9), max(4 * self.work, 20_000)
        return self._best.working_time(0.3), max(self.work // 2, 500)

    def _solve_region(self, clock: Clock, max_nodes: int) -> None:
        best, cutoff = self._best, None
        if best.cost < math.inf:
            cutoff = 0.9 * best.cutoff + 0.1 * best.cost  # a proof then falls within the gap
        answer = region_bound(
            best.lp.net,
            self.region,
            self._max_open,
            self._free,
            best.lp.solver,
            clock,
            known=best.opened,
            gap=best.gap / 10,
            seed=self._seed,
            cutoff=cutoff,
            max_nodes=max_nodes,
        )
        best.raise_bound(answer.bound)
        best.nodes, self._finished = best.nodes + answer.nodes, answer.finished
        if answer.open_lines is not None:
            self._opened = answer.open_lines
            if self.pays and not best.done:
                self._complete()

    def _complete(self) -> None:
        """Make a topology of the relaxed solution: keep its switches, and choose the others."""
        best, clock = self._best, self._best.working_time(0.4)
        outside = self._free - self.region
        starts = {self._opened, self._opened | (best.opened & outside)}
        within = [s for s in starts if self._max_open is None or len(s) <= self._max_open]
        start = min(sorted(within, key=len), key=lambda s: self._lp.cost(s, clock))
        self.topology = descend(self._lp, start, self._max_open, outside, clock)
        best.offer(descend(self._lp, self.topology, self._max_open, self._free, clock))
        best.close_idle_lines()

    @cached_property
    def _lp(self) -> TopologyLP:
        """A relaxed solution's topology may not serve the load, but with reserves it has duals."""
        return TopologyLP(with_reserves(self._best.lp.net), self._best.lp.solver)

    @cached_property
    def _whole(self) -> Program:
        net, clock = self._best.lp.net, self._best.working_time(0.1)
        big_m = tightest_big_ms(net, self._max_open, self._free, clock)
        return Program(ots_model(net, big_m, self._max_open, self._free), self._best.lp.solver)


def _work_of(nodes: int, region: frozenset[int]) -> int:
    """On a large region the solver works harder at each node, and above all at the root."""
    work = nodes + SETUP_NODES
    return work if len(region) <= LEAN_LINES else 2 * work + ROOT_NODES
