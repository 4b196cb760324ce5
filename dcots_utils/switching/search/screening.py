"""Few open lines: try every topology, pricing only those that toll bounds cannot rule out."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import chain, combinations, islice

import numpy as np

from dcots_utils.grid import CaseError, Network
from dcots_utils.switching.models.costs import linear_costs
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.models.opf import TopologyLP
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.local_search import can_idle, with_reserves
from dcots_utils.switching.search.tolls import TollBound, island_test


def screen(best: Incumbent, max_open: int, free: frozenset[int]) -> None:
    """Bound or price every topology within the budget, if there are few enough to do so."""
    net = best.lp.net
    segments = settings.TOPOLOGY_WORK + sum(len(c.segments) for c in linear_costs(net).values())
    sizes = range(min(max_open, len(free)) + 1)
    work = segments * math.comb(len(free), sizes[-1])
    if max_open > settings.FEW_OPEN or work > settings.MAX_SCREENING:
        return
    if best.clock.remaining < len(net.lines) ** 3 / settings.INVERTING:
        return
    try:
        bound = TollBound(net)
    except CaseError:
        return
    reserves = cache(lambda: TopologyLP(with_reserves(net), best.lp.solver))
    pool: list[np.ndarray] = []
    lowest = math.inf
    for batch in _batches(net, free, sizes, settings.BATCH // segments + 1):
        bounds, used = np.full(len(batch), -math.inf), 0
        while len(batch):
            if not best.working_time().remaining:
                return
            if used < len(pool):
                bounds, used = np.maximum(bounds, bound(pool[used], batch)), used + 1
            else:
                opened = frozenset(batch[k := np.argmin(bounds)].tolist())
                if best.offer(opened) == "unknown":
                    return
                clock = best.working_time()
                if margins := best.lp.margins(opened, clock) or reserves().margins(opened, clock):
                    pool.append(margins.tolls)
                bounds[k] = math.inf
            alive = bounds < best.cutoff
            lowest = min(lowest, bounds[~alive].min(initial=math.inf))
            batch, bounds = batch[alive], bounds[alive]
    best.raise_bound(min(lowest, best.cost))


def _batches(net: Network, free: frozenset[int], sizes: range, rows: int) -> Iterator[np.ndarray]:
    """Sets of lines to open, without those that leave an island and so gain nothing."""
    rejoinable = all(can_idle(net, e) for e in free)
    makes_island = island_test(net)
    yield np.zeros((1, 0), dtype=int)
    for size in sizes[1:]:
        sets = combinations(sorted(free), size)
        while len(batch := np.fromiter(chain.from_iterable(islice(sets, rows)), int)):
            batch = batch.reshape(-1, size)
            yield batch[~makes_island(batch)] if rejoinable else batch
