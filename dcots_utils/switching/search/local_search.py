"""Good topologies, quickly and without proof: switch one line at a time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dcots_utils.grid import CaseError, Generator, Network
from dcots_utils.grid.errors import whole_number
from dcots_utils.switching.models.costs import linear_costs, total_load
from dcots_utils.switching.models.incumbent import cheaper
from dcots_utils.switching.models.opf import TopologyLP
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.flows import one_thread
from dcots_utils.switching.search.pricing import Priced, Pricer, reserve_price
from dcots_utils.switching.solvers.outcome import Clock, clock_of


def descend(
    lp: TopologyLP,
    open_lines: Iterable[int] = (),
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
    clock: Clock | None = None,
) -> frozenset[int]:
    """Switch one line at a time, most promising first, until none helps.

    A start that cannot serve the load is returned as it is; `with_reserves` gets round that.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> descend(TopologyLP(load_case("triangle")))
    frozenset({3})
    """
    check_lp(lp)
    start, free = lp.net.line_ids(open_lines), lp.net.switchable_ids(switchable)
    held, clock = start - free, clock_of(clock)
    budget = None if max_open is None else whole_number(max_open, "max_open") - len(held)
    seconds = settings.DESCENT_TIME * clock.remaining
    pricer = Pricer(lp.net.without_lines(held), clock.share(seconds))
    if (cost := lp.cost(start, clock)) == math.inf or not (here := pricer.price(start - held)):
        return start
    with one_thread(lp.net):
        for there in Descent.on(pricer, free, budget).run(here):
            here = there
            if not pricer.clock.remaining:
                break
    found = held | pricer.open_lines(here)
    return found if cheaper(lp.cost(found, clock), cost) else start


@dataclass
class Descent:
    """The rules of a descent, and its memory of how often each line has failed."""

    pricer: Pricer
    free: np.ndarray
    budget: float
    failures: np.ndarray

    @classmethod
    def on(cls, pricer: Pricer, free: frozenset[int], max_open: int | None) -> "Descent":
        """One that has tried nothing yet."""
        budget = math.inf if max_open is None else max_open
        return cls(pricer, pricer.among(free), budget, np.zeros(len(pricer.ids)))

    def run(self, here: Priced, patience: int | None = None) -> Iterator[Priced]:
        """Yield where it stands after each trial, until `patience` lines in a row have failed."""
        while True:
            least = settings.LEAST_SAVING * abs(here.cost)
            for line in self._ranked(here, least)[:patience]:
                there = self.pricer.switch(here, line, cutoff=here.cost - least)
                self.failures[line] = 0 if there else self.failures[line] + 1
                yield there or here
                if there:
                    here = there
                    break
            else:
                return

    def holding(self, lines: np.ndarray, failures: np.ndarray) -> "Descent":
        """One that leaves these lines as they are, and counts on from these failures."""
        return replace(self, free=self.free & ~lines, failures=failures)

    def may_open(self, here: Priced) -> bool:
        """Whether the budget allows one more."""
        return (~here.closed).sum() < self.budget

    def _ranked(self, here: Priced, least: float) -> np.ndarray:
        """The lines that promise a saving. Each failure sends one further down the list."""
        allowed = self.free & (self.may_open(here) | ~here.closed)
        lines = np.flatnonzero(allowed & (here.scores > least))
        return lines[np.argsort(-here.scores[lines] * settings.DISCOUNT ** self.failures[lines])]


def can_idle(net: Network, line: int) -> bool:
    """Whether a closed line may carry nothing. If so, it can join two islands at no cost."""
    low, high = net.flow_limits(line)
    return low <= 0 <= high


def check_lp(lp: TopologyLP) -> None:
    """Refuse a grid where its linear program is due."""
    if not isinstance(lp, TopologyLP):
        raise CaseError(f"expected TopologyLP(net), not {lp!r:.60}")


def with_reserves(net: Network) -> Network:
    """The grid with a very dear generator at each bus, which can also absorb power.

    A topology that cannot serve the load then has a cost and prices, which show what is wrong.

    Examples
    --------
    >>> from dcots_utils import load_case, solve_opf
    >>> solve_opf(with_reserves(load_case("triangle")), [2, 3]).status
    'optimal'
    """
    price, size = reserve_price(linear_costs(net).values()), total_load(net) + 1
    curve = ((-1, price), (0, 0), (1, price))
    reserves = [Generator(i, size, min_output=-size, curve=curve) for i in net.buses]
    return Network(net.loads, net.lines, [*net.generators.values(), *reserves], net.base_mva)
