"""The region bound: Ohm's law on a few lines, and the transport model everywhere else."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo

from dcots_utils.grid import CaseError, Generator, Network, line_weights, short_cycles
from dcots_utils.grid.cycles import lightest_cycles
from dcots_utils.grid.errors import whole_number
from dcots_utils.grid.weights import UNLIMITED, finite_flow_limits, relaxed_flow_limits
from dcots_utils.switching.cuts.inequalities import CycleCut
from dcots_utils.switching.models.formulations import add_reference, add_switches, dispatch_model
from dcots_utils.switching.models.incumbent import cheaper
from dcots_utils.switching.models.milp import bound_of, open_lines_of, warm_start
from dcots_utils.switching.models.opf import TopologyLP
from dcots_utils.switching.search import settings
from dcots_utils.switching.search.big_ms import tightest_big_ms
from dcots_utils.switching.search.local_search import check_lp
from dcots_utils.switching.solvers.outcome import Clock, Outcome, clock_of
from dcots_utils.switching.solvers.program import Program


def region_model(
    net: Network,
    region: Iterable[int],
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
    clock: Clock | None = None,  # for the slower big-M rules
) -> pyo.ConcreteModel:
    """A relaxation of `ots_model`: outside the region, a line that could
    be opened has no switch and no Ohm's law, only its flow limits.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> list(region_model(load_case("case5_pjm"), [2, 3, 6]).closed)
    [2, 3, 6]
    """
    model, free = dispatch_model(net), net.switchable_ids(switchable)
    region = net.line_ids(region) & free
    model.kept = kept_grid(net, relaxed=free - region)
    big_m = tightest_big_ms(model.kept, max_open, region, clock)

    for e in free - region:
        model.flow[e].bounds = relaxed_flow_limits(net, e)
    add_switches(model, model.kept, region, big_m, max_open)
    model.del_component(model.reference)
    add_reference(model, model.kept)  # one for each connected piece
    return model


def kept_grid(net: Network, relaxed: Iterable[int]) -> Network:
    """The lines that keep Ohm's law. An unrated one takes its capacity from the whole grid."""
    lines = dict(net.without_lines(relaxed).lines)
    for e, (low, high) in finite_flow_limits(net).items():
        if e in lines and lines[e].rating >= UNLIMITED:
            lines[e] = replace(lines[e], rating=max(-low, high, 1e-9))
    # Relaxed lines can bring any power here, so no capacity may be derived from this grid alone.
    outside = [Generator(i, math.inf, min_output=-math.inf) for i in net.buses]
    return Network(net.loads, lines, outside, net.base_mva)


def add_cycle_rows(model: pyo.ConcreteModel, kept: Network) -> None:
    """The CVI whose subset is the whole cycle, for each small cycle."""
    weights, model.cycle_rows = line_weights(kept), pyo.ConstraintList()
    try:
        cycles = short_cycles(kept, settings.CYCLE_LINES)
    except CaseError:  # too many to list, and the model is right without them
        cycles = []
    for cycle in cycles:
        for sign in (1, -1):
            cut = CycleCut("CVI", cycle, sign, 0.0, cycle.lines, kept, weights)
            model.cycle_rows.add(cut.excess(model) <= 0)


class RegionBound(NamedTuple):
    """What `region_bound` found.

    Attributes
    ----------
    bound
        In $/h. No topology costs less. It is infinite if none can serve the load.
    open_lines
        The lines of the region that its best solution opens, or None without a solution.
    finished
        Whether the region was solved. If not, the bound is still true, but may be weaker.
    nodes
        The branch-and-bound nodes explored.
    """

    bound: float
    open_lines: frozenset[int] | None
    finished: bool
    nodes: int


def region_bound(
    net: Network,
    region: Iterable[int],
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
    solver: str | None = None,
    clock: Clock | None = None,
    *,
    known: Iterable[int] = (),
    gap: float = 1e-6,
    seed: int = 0,
    cutoff: float | None = None,
    max_nodes: int | None = None,
) -> RegionBound:
    """Solve `region_model`, for a lower bound on the cost of every topology.

    `known` gives the open lines of a good topology, from which the solver starts. The arguments
    after it are those of `Program.solve`.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> net = load_case("case5_pjm")
    >>> [round(region_bound(net, lines).bound) for lines in ([], net.lines)]
    [14810, 14991]
    """
    model = region_model(net, region, max_open, switchable, clock)
    lean = sum(y.lb == 0 for y in model.closed.values()) <= settings.LEAN_LINES
    if not lean:
        add_cycle_rows(model, model.kept)
    program, clock = Program(model, solver), clock_of(clock)
    start = warm_start(program, net.line_ids(known), clock)
    outcome = program.solve(
        clock, gap=gap, seed=seed, start=start, cutoff=cutoff, max_nodes=max_nodes, lean=lean
    )
    opened = None if outcome.objective is None else _needed_openings(program, outcome, clock)
    finished = outcome.status in ("optimal", "infeasible")
    return RegionBound(bound_of(program, outcome), opened, finished, outcome.nodes)


def _needed_openings(program: Program, outcome: Outcome, clock: Clock) -> frozenset[int]:
    """The relaxation has many ties. Of those we want one that opens no line for nothing."""
    opened, cost = open_lines_of(program, outcome), outcome.objective or 0.0
    for e in sorted(opened):
        closed = warm_start(program, opened - {e}, clock)
        if closed and not cheaper(cost, closed.bound or 0.0):
            opened -= {e}
    return opened


def grow_region(
    lp: TopologyLP,
    region: Iterable[int],
    open_lines: Iterable[int] = (),
    switchable: Iterable[int] | None = None,
    count: int = 5,
) -> frozenset[int]:
    """Add the lines on which Ohm's law costs most, each with a cycle,
    until the region has gained at least `count` lines.

    The duals are those of the topology with `open_lines` open. If it
    cannot serve the load, give the LP of ``with_reserves(net)``.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> sorted(grow_region(TopologyLP(load_case("case5_pjm")), [], count=1))
    [2, 3, 6]
    """
    check_lp(lp)
    net, opened = lp.net, lp.net.line_ids(open_lines)
    region, count = net.line_ids(region), whole_number(count, "count")
    outside = net.switchable_ids(switchable) - region
    return region | dearest_cycles(lp, opened, outside, count)


def dearest_cycles(
    lp: TopologyLP, opened: frozenset[int], outside: frozenset[int], count: int
) -> frozenset[int]:
    """At least `count` lines from outside the region, if so many matter."""
    added: frozenset[int] = frozenset()
    for line in dearest_first(lp.ohm_duals(opened), outside):
        if len(added) >= count:
            break
        cycle = cheapest_cycle(lp.net, line, opened, outside - added)
        added |= {line} | (cycle & outside)
    return added


def dearest_first(duals: dict[int, float], lines: frozenset[int]) -> list[int]:
    """Those of the lines on which Ohm's law costs something, by the size of its dual."""
    binding = [e for e in duals if e in lines and abs(duals[e]) > 1e-6]
    return sorted(binding, key=lambda e: -abs(duals[e]))


def cheapest_cycle(
    net: Network, line: int, opened: frozenset[int], outside: frozenset[int]
) -> frozenset[int]:
    """The intact cycle through a line that takes the fewest lines from outside the region."""
    lengths = {e: 1.0 if e in outside else 0.01 for e in net.lines if e not in opened}
    return frozenset(e for cycle in lightest_cycles(net, [line], lengths) for e in cycle.lines)
