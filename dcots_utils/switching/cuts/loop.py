"""The cutting-plane loop, and branch and bound on the model that it leaves."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from dcots_utils.grid import Network
from dcots_utils.grid.errors import whole_number
from dcots_utils.switching.cuts.inequalities import Cut, LPPoint
from dcots_utils.switching.cuts.separation import Separator, check_model
from dcots_utils.switching.models.milp import branch_and_bound, check_same_grid, searching
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.solvers.outcome import Clock
from dcots_utils.switching.solvers.program import Program


@dataclass(frozen=True)
class CutRound:
    """One LP solve: its `bound`, its `point`, the `cuts` then added, and the `seconds` so far."""

    bound: float
    seconds: float
    point: LPPoint = field(repr=False)
    cuts: tuple[Cut, ...] = field(repr=False)


@dataclass(frozen=True)
class CutHistory:
    """The `rounds` of a loop, and its `stop`.

    That is "converged", "round limit", "time limit", "infeasible" or "solver failure".
    """

    stop: str
    rounds: tuple[CutRound, ...] = field(repr=False)

    @property
    def bound(self) -> float | None:
        """The last LP bound in $/h: infinite if infeasible, None if no LP was solved."""
        if self.stop == "infeasible":
            return math.inf
        return self.rounds[-1].bound if self.rounds else None

    @property
    def cuts(self) -> list[Cut]:
        """Every cut added, in order."""
        return [cut for step in self.rounds for cut in step.cuts]

    def table(self) -> pd.DataFrame:
        """Each round's bound, cuts added, their largest violation, and the time so far."""
        rows = [
            (r.bound, len(r.cuts), max((cut.violation for cut in r.cuts), default=0.0), r.seconds)
            for r in self.rounds
        ]
        columns = ["bound", "cuts", "violation", "seconds"]
        return pd.DataFrame(rows, columns=columns).rename_axis("round")


def cutting_planes(
    model: pyo.ConcreteModel,
    separators: Iterable[Separator],
    max_rounds: int = 50,
    time_limit: float | None = None,
    solver: str | None = None,
) -> CutHistory:
    """Solve the LP relaxation, add the cuts that it violates to ``model.cuts``, and repeat.

    Parameters
    ----------
    model
        An `ots_model`. It keeps the cuts.
    separators
        Functions from an `LPPoint` to a list of cuts. With none, this solves the relaxation.
    max_rounds
        The most times that cuts are added.
    time_limit
        In seconds. A round of separation that has begun is finished.
    solver
        As in `solve_model`.

    Examples
    --------
    >>> from dcots_utils import load_case, ots_model
    >>> from dcots_utils.grid import cycle_basis
    >>> net = load_case("triangle")
    >>> from dcots_utils.switching import cvi_separator
    >>> history = cutting_planes(ots_model(net), [cvi_separator(net, cycle_basis(net))])
    >>> history.stop, round(history.bound)
    ('converged', 1500)
    """
    return _cut(model, separators, max_rounds, Clock(time_limit), solver)


def _cut(model: Any, given: Any, max_rounds: int, clock: Clock, solver: str | None) -> CutHistory:
    check_model(model)
    max_rounds, separators = whole_number(max_rounds, "max_rounds"), checked_separators(given)
    if model.component("cuts") is None:
        model.cuts = pyo.ConstraintList()
    program, rounds = Program(model, solver), []
    read = point_reader(program)
    seen: set[Hashable] = set()
    for number in count():
        outcome = program.solve(clock, relax=True)
        if outcome.status != "optimal" or outcome.bound is None:
            stop = "solver failure" if clock.remaining else "time limit"
            stop = "infeasible" if outcome.status == "infeasible" else stop
            break
        point = read(outcome.values)
        violated = violated_cuts(separators, point)
        found = tuple(cut for row, cut in violated.items() if row not in seen)
        seen.update(violated)
        added = found if number < max_rounds else ()
        program.add([model.cuts.add(cut.excess(model) <= 0) for cut in added])
        rounds.append(CutRound(outcome.bound, clock.elapsed, point, added))
        if not added:
            stop = "round limit" if found else "converged"
            break
    return CutHistory(stop, tuple(rounds))


def cut_and_branch(
    net: Network,
    model: pyo.ConcreteModel,
    separators: Iterable[Separator],
    max_rounds: int = 5,
    time_limit: float | None = 60,
    gap: float = 1e-4,
    solver: str | None = None,
    seed: int = 0,
) -> tuple[Result, CutHistory]:
    """Run `cutting_planes` for at most half the time, then branch and bound with the cuts.

    The result is as from `solve_ots_model`, and its seconds include the loop's.

    Examples
    --------
    >>> from dcots_utils import load_case, ots_model
    >>> from dcots_utils.switching import cvi_separator, promising_cycles
    >>> net = load_case("case5_pjm")
    >>> result, _ = cut_and_branch(net, ots_model(net), [cvi_separator(net, promising_cycles)])
    >>> round(result.cost)
    14991
    """
    check_same_grid(net, model)
    with searching(net, solver, time_limit, gap) as best:
        half_time = best.clock.share(best.clock.remaining / 2)
        history = _cut(model, separators, max_rounds, half_time, solver)
        program = Program(model, solver)
        if history.bound is not None and program.is_well_scaled:
            best.raise_bound(history.bound)
        branch_and_bound(best, program, best.clock, seed)
        return best.result(), history


def checked_separators(separators: Iterable[Separator]) -> list[Separator]:
    """The separators as a list."""
    if not isinstance(separators, Iterable) or not all(map(callable, listed := list(separators))):
        raise ValueError("separators must be a list, such as [cvi_separator(net, cycles)]")
    return listed


def violated_cuts(separators: list[Separator], point: LPPoint) -> dict[Hashable, Cut]:
    """The cuts at a point, one for each row: every cycle through a path gives it the same cut."""
    found: dict[Hashable, Cut] = {}
    for separate in separators:
        cuts = separate(point)
        cuts = list(cuts) if isinstance(cuts, Iterable) else cuts
        if not isinstance(cuts, list) or not all(isinstance(cut, Cut) for cut in cuts):
            raise ValueError(f"a separator must return a list of cuts, not {cuts!r:.60}")
        for cut in cuts:
            terms, limit = cut.row()
            row = frozenset((name, round(a, 10)) for name, a in terms.items() if abs(a) > 1e-10)
            found.setdefault((row, round(limit, 10)), cut)
    return found


def point_reader(program: Program) -> Callable[[np.ndarray], LPPoint]:
    """A function from a solver's values, by column, to an `LPPoint`."""
    variables = [program.model.component(name) for name in LPPoint._fields]
    layout = [(list(variable), program.columns(variable.values())) for variable in variables]
    return lambda values: LPPoint(
        *(dict(zip(ids, values[columns].tolist(), strict=True)) for ids, columns in layout)
    )
