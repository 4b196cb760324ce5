"""The cost of switching one line, in about a millisecond: a DC-OPF in the outputs alone.

Its flows come from PTDFs, and a line's limit becomes a row only once it is violated.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import networkx as nx
import numpy as np

from dcots_utils.grid import Network
from dcots_utils.switching.models.costs import LinearCost, linear_costs
from dcots_utils.switching.models.opf import cost_of
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.flows import Angles, Wiring, with_transfer
from dcots_utils.switching.solvers.lazy import Basis, LazyLP
from dcots_utils.switching.solvers.outcome import Clock, Outcome

OVERLOAD = 1e-5  # MW; less is rounding


@dataclass
class Priced:
    """A topology and its DC-OPF. Arrays go by line, in the order of ``net.lines``."""

    wiring: Wiring
    closed: np.ndarray
    own: np.ndarray  # the share of a transfer across a line that stays on it; NaN if unknown
    watched: np.ndarray  # the lines whose limits are rows of the LP
    ptdf: np.ndarray  # their flows per MW of each generator
    elastic: bool = False  # whether lines may be overloaded, at a high price
    basis: Basis | None = None
    cost: float = math.inf
    plain_scores: np.ndarray | float = 0.0  # flow times the dual of Ohm's law

    @cached_property
    def angles(self) -> Angles:
        return self.wiring.factorize(self.closed)

    @property
    def has_flows(self) -> bool:
        """False if injections do not determine them, as when the reactances of a cycle cancel."""
        try:
            return callable(self.angles)
        except (RuntimeError, np.linalg.LinAlgError):
            return False

    @cached_property
    def scores(self) -> np.ndarray:
        """What switching each line would save if tolls stayed as they are, by LODFs."""
        wiring, waiting = self.wiring, np.where(np.isnan(self.own), self.plain_scores, 0)
        # Each share takes a solve, so only the most promising lines get theirs.
        if count := min(settings.NEW_SHARES // len(wiring.position), (waiting > 0).sum()):
            lines = np.argsort(-waiting)[:count]
            angles, each = self.angles(wiring.transfers(lines)), range(len(lines))
            drops = angles[wiring.start[lines], each] - angles[wiring.end[lines], each]
            self.own[lines] = wiring.susceptance[lines] * drops
        detoured = 1 - np.where(self.closed, 1, -1) * np.nan_to_num(self.own)
        return self.plain_scores / np.where(abs(detoured) > 1e-10, detoured, np.inf)  # a bridge


class Pricer:
    """Prices topologies that have no more islands than the closed grid."""

    def __init__(self, net: Network, clock: Clock) -> None:
        self.net, self.clock, self.wiring = net, clock, Wiring(net)
        self.ids = np.array(list(net.lines), dtype=int)
        self._loads = np.array(list(net.loads.values()), dtype=float)
        self._at = np.array([self.wiring.position[g.bus] for g in net.generators.values()], int)
        self._lp = cache(self._merit_order_lp)

    def among(self, lines: frozenset[int]) -> np.ndarray:
        """For each line, whether it is one of these."""
        return np.isin(self.ids, list(lines))

    def open_lines(self, topology: Priced) -> frozenset[int]:
        """Their ids."""
        return frozenset(self.ids[~topology.closed].tolist())

    def price(self, opened: frozenset[int]) -> Priced | None:
        """From scratch, with any islands joined up again. It is elastic if it has to be."""
        graph = self.net.graph() if opened else nx.MultiGraph()
        nx.set_edge_attributes(graph, {edge: edge[2] in opened for edge in graph.edges}, "weight")
        opened -= {e for *_, e in nx.minimum_spanning_edges(graph, data=False)}
        closed, own = ~self.among(opened), np.full(len(self.ids), np.nan)
        start = Priced(self.wiring, closed, own, np.zeros(0, int), np.zeros((0, len(self._at))))
        if not start.has_flows:
            return None
        strict = self._solve(start, start.angles)
        return strict or self._solve(replace(start, elastic=True), start.angles)

    def switch(self, here: Priced, line: int, cutoff: float = math.inf) -> Priced | None:
        """The topology with one line switched, if that costs less than `cutoff`."""
        b, sign = self.wiring.susceptance, 1 if here.closed[line] else -1
        transfer = here.angles(self.wiring.transfers(np.array([line]))[:, 0])
        drops, closed = self.wiring.drops(transfer), here.closed.copy()
        if abs(detoured := 1 - sign * b[line] * drops[line]) < 1e-6:
            return self._afresh(here, line, cutoff)
        factor, closed[line] = sign * b[line] / detoured, not closed[line]
        ptdf = here.ptdf + np.outer(factor * (b * drops)[here.watched], transfer[self._at])
        there = replace(here, closed=closed, own=here.own + factor * b * drops**2, ptdf=ptdf)
        found = self._solve(there, with_transfer(here.angles, transfer, factor), cutoff)
        return found if found and found.has_flows else None

    def _afresh(self, here: Priced, line: int, cutoff: float) -> Priced | None:
        """`switch` for a bridge, or a line so nearly one that an update would lose its digits."""
        opened = self.open_lines(here) ^ {int(self.ids[line])}
        if not (found := self.price(opened)) or self.open_lines(found) != opened:  # an island
            return None
        return found if found.cost < cutoff and found.elastic <= here.elastic else None

    def _solve(self, guess: Priced, angles: Angles, cutoff: float = math.inf) -> Priced | None:
        """Solve with the watched lines' limits, and watch the most overloaded, until none is."""
        wiring, closed, lp = self.wiring, guess.closed, self._lp(guess.elastic)
        b, watched, ptdf, basis = wiring.susceptance, guess.watched, guess.ptdf, guess.basis
        fixed = wiring.injections(b * closed * wiring.shift) - self._loads
        base = b * (wiring.drops(angles(fixed)) - wiring.shift)  # flows with no generation
        low, high = np.where(closed, wiring.low, -np.inf), np.where(closed, wiring.high, np.inf)
        lp.clear()
        new, rows = watched, ptdf
        while True:
            columns = np.broadcast_to(np.arange(len(self._at)), rows.shape)
            if guess.elastic:  # two more columns for each line, to take an overload either way
                columns = np.c_[columns, len(self._at) + 2 * new[:, None] + [0, 1]]
                rows = np.c_[rows, np.tile([-1, 1], (len(new), 1))]
            lp.add(columns, rows, (low - base)[new], (high - base)[new])
            if not (answer := lp.solve(cutoff, self.clock, basis)):
                return None
            outputs = np.bincount(self._at, answer.values[: len(self._at)], len(fixed))
            flows = base + b * wiring.drops(angles(outputs))
            excess = np.maximum(flows - high, low - flows)
            overloaded, excess[watched] = excess.max(initial=0) > OVERLOAD, 0
            if not len(new := np.flatnonzero(excess > OVERLOAD)):
                break
            count = settings.NEW_ROWS + int(settings.MORE_ROWS * len(watched))
            new = new[np.argsort(-excess[new])[:count]]
            rows = (angles(wiring.transfers(new))[self._at] * b[new]).T
            watched, ptdf, basis = np.r_[watched, new], np.r_[ptdf, rows], None

        found = replace(guess, watched=watched, ptdf=ptdf, basis=None)
        if guess.elastic and not overloaded:
            return self._solve(replace(found, elastic=False), angles, cutoff)
        return self._scored(found, answer, flows, angles)

    def _scored(self, found: Priced, answer: Outcome, flows: np.ndarray, angles: Angles) -> Priced:
        """Turn the tolls into scores, and go on watching only the limits that bind."""
        wiring, b = self.wiring, self.wiring.susceptance
        tolls = np.bincount(found.watched, -answer.duals, len(b))
        ohm_duals = tolls - wiring.drops(angles(wiring.injections(b * tolls)))
        found.cost = cost_of(answer)
        found.plain_scores = np.where(found.closed, flows, -flows) * ohm_duals
        binds, found.basis = self._lp(found.elastic).binding()
        return replace(found, watched=found.watched[binds], ptdf=found.ptdf[binds])

    def _merit_order_lp(self, elastic: bool) -> LazyLP:
        """An output costs its first slope, and pays a surcharge on each later segment."""
        costs, units = list(linear_costs(self.net).values()), self.net.generators.values()
        first = [cost.segments[0] for cost in costs]
        columns = [(s.slope, g.min_output, g.max_output) for s, g in zip(first, units, strict=True)]
        columns += [(reserve_price(costs), 0, math.inf)] * (2 * len(self.ids)) if elastic else []
        rows = []  # each is (columns, entries, low, high)
        for island in self.wiring.islands:
            inside, load = np.flatnonzero(np.isin(self._at, island)), self._loads[island].sum()
            rows.append((inside, np.ones(len(inside)), load, load))
        for k, (start, _, (cheapest, *later)) in enumerate(costs):
            if later:
                where = np.r_[k, len(columns) : len(columns) + len(later)]
                rows.append((where, np.r_[1, -np.ones(len(later))], -np.inf, start + cheapest.high))
                columns += [(piece.slope - cheapest.slope, 0, piece.high) for piece in later]
        offset = sum(cost.start_cost - cost.segments[0].slope * cost.start for cost in costs)
        return LazyLP(columns, rows, offset)


def reserve_price(costs: Iterable[LinearCost]) -> float:
    """A price in $/MWh far above any generator's, for power that the grid cannot deliver."""
    slopes = [abs(s.slope) for cost in costs for s in cost.segments]
    return settings.RESERVE_MARKUP * (max(slopes, default=0) or 1.0)
