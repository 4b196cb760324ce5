"""Branch and bound on a big-M model, with each answer checked by a DC-OPF."""

import math
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from dcots_utils.grid import Network
from dcots_utils.switching.models.incumbent import Incumbent
from dcots_utils.switching.models.opf import TopologyLP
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
    model with constraints of your own to `solve_model` instead.

    Examples
    --------
    >>> from dcots_utils import load_case, ots_model
    >>> from dcots_utils.grid import block_bound
    >>> net = load_case("triangle")
    >>> solve_ots_model(net, ots_model(net, block_bound(net))).open_lines
    (3,)
    """
    check_gap(gap)
    clock = Clock(time_limit)
    best = Incumbent(TopologyLP(net, solver), clock, gap)
    with clock.stopping_on_interrupt():
        branch_and_bound(best, Program(model, solver), clock, seed)
    return best.result()


def branch_and_bound(
    best: Incumbent, program: Program, clock: Clock, seed: int, warm: bool = False, **options: Any
) -> None:
    """Run the solver on a model of the whole problem until `best` is proved or time is up.

    A solver counts y = 0.999999 as closed, and a big M turns that slip into a saving that no
    topology has. We then exclude the topology, which has been priced exactly, and run again.
    """
    while not best.proved and clock.remaining:
        start = warm_start(program, best.opened, clock) if warm else None
        outcome = program.solve(clock, gap=best.gap, seed=seed, start=start, **options)
        best.nodes += outcome.nodes
        priced = False
        if outcome.objective is not None:
            priced = best.offer(opened := open_lines_of(program, outcome)) != "unknown"
        best.raise_bound(bound_of(program, outcome))
        solved = outcome.status == "optimal" and program.is_well_scaled
        if best.proved or not (solved and priced and best.lp.net.lines):
            return
        _exclude(program, opened)


def bound_of(program: Program, outcome: Outcome) -> float:
    """What a minimization proved: inf if it is infeasible, and -inf if nothing."""
    if not program.is_well_scaled:
        return -math.inf
    if outcome.bound is not None:
        return outcome.bound
    return math.inf if outcome.status == "infeasible" else -math.inf


def warm_start(program: Program, opened: frozenset[int], clock: Clock) -> Outcome | None:
    """A solution of an `ots_model` with these lines open, if it has one."""
    closed = program.model.closed
    columns = dict(zip(closed, program.columns(closed.values()), strict=True))
    for e, column in columns.items():
        program.bound_column(column, e not in opened, e not in opened)
    outcome = program.solve(clock, relax=True)
    for e, column in columns.items():
        program.bound_column(column, *closed[e].bounds)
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
