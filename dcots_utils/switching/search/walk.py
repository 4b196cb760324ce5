"""Iterated local search: kick a good topology out of its dead end, and descend again."""

from collections.abc import Generator, Iterator
from itertools import chain, islice, repeat

import numpy as np

from dcots_utils.switching.models.incumbent import ROUNDING, Incumbent, cheaper
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.local_search import Descent
from dcots_utils.switching.search.pricing import Priced, Pricer

Trials = Generator[None, None, Priced]  # pauses after each trial, and returns where it ended


class Walk:
    """A walk from topology to topology, in turns. After each, `best` is offered the cheapest.

    Attributes
    ----------
    work
        The trials so far.
    idle
        Those since it last found a topology that is markedly cheaper than all before.
    """

    def __init__(
        self, best: Incumbent, max_open: int | None, free: frozenset[int], seed: int
    ) -> None:
        self._best, self._rng = best, np.random.default_rng(seed)
        self._pricer = Pricer(best.lp.net, best.clock)
        self._rules = Descent.on(self._pricer, free, max_open)
        self._record, self._lowest, self._found = best.cost, best.cost, best.opened
        self.work = self.idle = 0
        self._trials: Iterator[None] = iter(())

    def start_from(self, opened: frozenset[int], core: frozenset[int] = frozenset()) -> None:
        """Walk on from another topology, whose switches within `core` are likely to be right."""
        self._trials = self._wander(opened, self._pricer.among(core))

    def step(self, trials: int) -> None:
        """Take one turn. It ends early if it meets the bound, or has had its share of the time."""
        best, offered = self._best, self._found
        clock = self._pricer.clock = best.working_time()
        pricings = settings.TURN_PRICINGS * best.lp_seconds
        turn = clock.share(settings.TURN_TIME * clock.remaining + pricings)
        near = settings.TURN_GAP * best.gap
        for _ in islice(chain(self._trials, repeat(None)), trials):
            self.work, self.idle = self.work + 1, self.idle + 1
            meets_bound = self._record - best.bound < near * abs(self._record)
            if not turn.remaining or (meets_bound and self._found != offered):
                break
        if self._found != offered:
            best.offer(self._found)

    def _wander(self, opened: frozenset[int], core: np.ndarray) -> Iterator[None]:
        """Kick, descend, and stay there unless it is much dearer than the lowest so far."""
        if not (here := self._pricer.price(opened)):
            return
        descent = self._rules.holding(core, np.zeros(len(core)))
        here = first = yield from self._settle(here, descent, patience=None)
        stale, lowest = 0, here.cost
        while True:
            # Trust the core in turn wholly, in its openings alone, and not at all.
            held = [core, core & ~here.closed, core & False][stale % 3]
            noise = settings.NOISE * min(stale / settings.STALE, 1) * self._rng.random(len(core))
            attempt = self._rules.holding(held, settings.MEMORY * descent.failures + noise)
            there = self._kick(here, attempt, settings.KICK + stale // settings.STALE)
            yield
            # Hold the kicked lines at first, or it would go straight back.
            kicked = attempt.holding(there.closed != here.closed, attempt.failures)
            there = yield from self._settle(there, kicked, settings.PATIENCE)
            there = yield from self._settle(there, attempt, settings.PATIENCE)
            if there.cost < lowest + settings.TOLERATED * self._best.saving:
                here, descent = there, attempt
            stale = 0 if _gains(here.cost, lowest) else stale + 1
            lowest = min(lowest, here.cost)
            if stale > settings.RESTART and core.any():
                here, stale, lowest = first, 0, first.cost

    def _kick(self, here: Priced, rules: Descent, most: int) -> Priced:
        """Close some open lines, or open a promising line whatever it costs."""
        rng, opened = self._rng, np.flatnonzero(rules.free & ~here.closed)
        lines = rng.permutation(opened)[: rng.integers(most) + 1].tolist()
        weights = np.sqrt(here.scores.clip(min=0)) * (rules.free & here.closed)
        if weights.any() and rng.random() < settings.OPENING_KICKS:
            lines = [] if rules.may_open(here) else lines[:1]
            lines.append(rng.choice(len(weights), p=weights / weights.sum()))
        for line in lines:
            if rules.may_open(here) or not here.closed[line]:
                here = self._pricer.switch(here, line) or here
        return here

    def _settle(self, start: Priced, descent: Descent, patience: int | None) -> Trials:
        """Descend. A new record is then rid of the openings that save nothing."""
        record, here = self._record, self._noted(start)
        for here in map(self._noted, descent.run(start, patience)):  # noqa: B007
            yield
        for line in np.flatnonzero(~here.closed).tolist() if cheaper(self._record, record) else []:
            cutoff = here.cost + ROUNDING * abs(here.cost)
            here = self._noted(self._pricer.switch(here, line, cutoff) or here)
            yield
        return here

    def _noted(self, here: Priced) -> Priced:
        if _gains(here.cost, self._lowest):  # while lines are overloaded too
            self._lowest, self.idle = here.cost, 0
        if not here.elastic and not cheaper(self._record, here.cost):
            self._record, self._found = here.cost, self._pricer.open_lines(here)
        return here


def _gains(cost: float, on: float) -> bool:
    return cost + settings.MARKED * abs(cost) < on
