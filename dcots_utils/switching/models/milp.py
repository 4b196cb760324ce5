"""Branch and bound on a big-M model, with each answer checked by a DC-OPF."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from dcots_utils.grid import CaseError, Network
from dcots_utils.grid.network import check_network
from dcots_utils.switching.models.formulations import BigMs, add_switches, dispatch_model, narrowed
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.models.opf import TopologyLP, bound_of
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock, Outcome
from dcots_utils.switching.solvers.program import Program, check_gap


def solve_ots_model(
    net: Network,
    model: pyo.ConcreteModel,
    time_limit: float | None = 60,
    gap: float = 1e-4,
    solver: str | None = None,
    seed: int = 0,
) -> Result:
    """Solve an `ots_model` that has other big-Ms or added cuts, and report as `solve_ots` does.

    The bound is true only if those are valid, and with a big-M of 1e8 or more the solver's
    is not used. The topology is priced, and its idle lines closed, by a plain DC-OPF, so give a
    model with constraints of your own to `solve_model` instead. A model of another grid is refused.

    Examples
    --------
    >>> from dcots_utils import load_case, ots_model
    >>> from dcots_utils.grid import block_bound
    >>> net = load_case("triangle")
    >>> solve_ots_model(net, ots_model(net, block_bound(net))).open_lines
    (3,)
    """
    check_same_grid(net, model)
    with searching(net, solver, time_limit, gap) as best:
        branch_and_bound(best, Program(model, solver), best.clock, seed)
        return best.result()


@contextmanager
def searching(
    net: Network,
    solver: str | None,
    time_limit: float | None,
    gap: float,
    start: frozenset[int] = frozenset(),
) -> Iterator[Incumbent]:
    """Start the clock and an `Incumbent`. Within the block, Ctrl-C runs the clock out."""
    check_gap(gap)
    clock = Clock(time_limit)
    # Load the solver and check its licence on one bus, or the grid would seem slow to set up.
    TopologyLP(Network({1: 0}, [], []), solver).solve(frozenset(), clock)
    setup, best = Clock(), Incumbent(TopologyLP(net, solver), clock, gap, start)
    best.lp.net = narrowed(net, best.cost)  # once, since `ots_model` would need an LP each time
    best.setup_seconds = setup.elapsed
    with clock.stopping_on_interrupt():
        yield best


def whole_program(
    best: Incumbent, free: frozenset[int], big_m: BigMs, max_open: int | None
) -> Program:
    """The `ots_model` of a search, whose grid has been narrowed already."""
    add_switches(model := dispatch_model(best.lp.net), best.lp.net, free, big_m, max_open)
    return Program(model, best.lp.solver)


def check_same_grid(net: Network, model: Any) -> None:
    """Refuse a model whose solutions are not topologies of this grid."""
    check_network(net)
    if not hasattr(model, "closed"):
        raise ValueError("expected a model with line statuses, such as ots_model(net)")
    buses = getattr(model, "angle", net.buses)
    if set(model.closed) != set(net.lines) or set(buses) != set(net.buses):
        raise CaseError("the model must have this grid's buses, and a status for each of its lines")
    for part in ("loads", "lines", "generators", "base_mva"):
        if getattr(getattr(model, "grid", net), part) != getattr(net, part):
            raise CaseError(f"the model was built for a grid with other {part}: use ots_model(net)")


def branch_and_bound(
    best: Incumbent, program: Program, clock: Clock, seed: int, warm: bool = False, **options: Any
) -> bool:
    """Run the solver on a model of the whole problem until `best` is proved or time is up.

    A solver counts y = 0.999999 as closed, and a big M turns that slip into a saving that no
    topology has. We then exclude the topology, which has been priced exactly, and run again.
    Returns whether a limit stopped it, so that a longer run might get further.
    """
    false_bounds = best.false_bounds
    while not best.proved and clock.remaining and best.false_bounds == false_bounds:
        start = warm_start(program, best.opened, clock) if warm else None
        outcome = program.solve(clock, gap=best.gap, seed=seed, start=start, **options)
        best.nodes += outcome.nodes
        priced = False
        if outcome.objective is not None:
            priced = best.offer(opened := open_lines_of(program, outcome)) != "unknown"
        best.raise_bound(min(bound_of(program, outcome), best.excluded))
        solved = outcome.status == "optimal" and program.is_well_scaled
        if best.proved or not (solved and priced and best.lp.net.lines):
            return outcome.status in ("feasible", "unknown") and not outcome.error
        best.excluded = best.cost
        _exclude(program, opened)
    return not clock.remaining


def warm_start(program: Program, opened: frozenset[int], clock: Clock) -> Outcome | None:
    """A solution of an `ots_model` with these lines open, if it has one."""
    closed = program.model.closed
    columns, status = program.columns(closed.values()), np.array([e not in opened for e in closed])
    program.bound_column(columns, status, status)
    outcome = program.solve(clock, relax=True, accuracy=1e-6)
    bounds = [(y.value, y.value) if y.fixed else y.bounds for y in closed.values()]
    program.bound_column(columns, *np.reshape(bounds, (-1, 2)).T)
    return outcome if outcome.status == "optimal" else None


def open_lines_of(program: Program, outcome: Outcome) -> frozenset[int]:
    """The lines that a solution of an `ots_model` opens."""
    closed = program.model.closed
    values = outcome.values[program.columns(closed.values())]
    return frozenset(e for e, y in zip(closed, values, strict=True) if y < 0.5)


def _exclude(program: Program, opened: Iterable[int]) -> None:
    """At least one line must differ from this topology. The caller's model stays as it is."""
    changes = sum(y if e in opened else 1 - y for e, y in program.model.closed.items())
    row = pyo.Constraint(expr=changes >= 1)
    row.construct()
    program.add([row])
