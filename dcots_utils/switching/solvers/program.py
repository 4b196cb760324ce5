"""One way to hand a linear Pyomo model to any of the four solvers, once or again and again."""

import math
import os
import shutil
import warnings
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from numbers import Integral, Real
from typing import Any

import numpy as np
import pyomo.environ as pyo

from dcots_utils.switching.solvers import glpk, highs
from dcots_utils.switching.solvers.outcome import Clock, Outcome, clock_of
from dcots_utils.switching.solvers.problem import Problem, Request, Separate
from dcots_utils.switching.solvers.reading import Reading
from dcots_utils.switching.solvers.tangents import Tangents

_PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy"}


def solver_name(solver: str | None = None) -> str:
    """The solver to use: the one named, else that of ``$DCOTS_SOLVER``, else ``"highs"``.

    The others are ``"glpk"``, ``"scip"`` and ``"gurobi"``. One that is not installed is an error.
    """
    name = str(solver or os.environ.get("DCOTS_SOLVER") or "highs").strip().lower()
    if name not in ("highs", "glpk", *_PACKAGES):
        raise ValueError(
            'the solver (or $DCOTS_SOLVER) must be "highs", "glpk", "scip" or "gurobi", '
            f"not {name!r:.60}"
        )
    if name == "glpk" and not shutil.which("glpsol"):
        raise RuntimeError(
            "GLPK's glpsol is not on the PATH. Install it with `apt install glpk-utils`, "
            '`brew install glpk` or `conda install -c conda-forge glpk`, or use solver="highs"'
        )
    if name in _PACKAGES and not find_spec(_PACKAGES[name]):
        raise RuntimeError(
            f'the solver "{name}" is not installed. Run `pip install {_PACKAGES[name]}`, '
            'or use solver="highs"'
        )
    return name


def solve_model(
    model: pyo.ConcreteModel,
    solver: str | None = None,
    *,
    relax: bool = False,
    time_limit: float | None = None,
    gap: float = 1e-4,
    seed: int = 0,
) -> Outcome:
    """Solve any linear Pyomo model, and leave the solution in its variables.

    With `relax`, integer variables may be fractional. If the model has a ``dual`` suffix, a
    linear program's duals are stored there. GLPK takes no `seed`. A big-M of 1e8 or more
    gives a warning, since the solver's verdict may then be false. Where a grid's model has
    quadratic costs, tangents are added until the true cost, its objective, meets the bound.

    Raises
    ------
    ValueError
        If the model is unbounded, or holds anything but linear constraints.
    RuntimeError
        If the solver fails, is not installed, or is refused by its licence.

    Examples
    --------
    >>> from dcots_utils import load_case, opf_model
    >>> model = opf_model(load_case("triangle"))
    >>> solve_model(model).status, round(model.output[1].value)
    ('optimal', 90)
    """
    check_gap(gap)
    clock, program = Clock(time_limit), Program(model, solver)
    outcome = program._answer(Request(clock, float(gap), _whole(seed, "seed") % 2**31), relax)
    program.load(outcome)
    if outcome.error:
        raise RuntimeError(outcome.error)
    return outcome


def check_gap(gap: float) -> None:
    """Refuse a relative gap that is not a finite number, 0 or more."""
    if not (isinstance(gap, float | Real) and 0 <= gap < math.inf):
        raise ValueError(f"gap must be a fraction, 0 or more, such as 1e-4; not {gap!r}")


class Program:
    """A Pyomo model as a matrix that stays in memory between solves.

    After a change of bounds or a few new rows, HiGHS continues an LP from its last basis. The
    other solvers start afresh. Later edits of the Pyomo model reach the matrix only through `add`.
    """

    def __init__(self, model: pyo.ConcreteModel, solver: str | None = None) -> None:
        self._reading = Reading(model)
        self.model, self.solver = model, solver_name(solver)
        # The other two files need packages that may not be installed.
        file = {"highs": highs, "glpk": glpk}.get(self.solver)
        self._solve = (file or import_module(f"{__package__}.{self.solver}")).solve
        self._warm: highs.WarmLP | None = None
        self._tangents = Tangents(self._reading)

    @property
    def is_well_scaled(self) -> bool:
        """False if a big-M is 1e8 or more, which also gives a warning. Trust no proof then."""
        return self._reading.is_well_scaled

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """Where these variables stand in an outcome's `values`."""
        return np.array([self._reading.column[variable] for variable in variables], dtype=np.int32)

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        """Where these constraints stand in an outcome's `duals`."""
        return np.array([self._reading.row[row] for row in constraints], dtype=np.int32)

    def add(self, constraints: Iterable[Any]) -> None:
        """Append Pyomo constraints over the model's variables as new rows."""
        self._reading.add(constraints)

    def bound_column(self, column: Any, low: Any, high: Any) -> None:
        """Change the bounds of one variable, or of an array of them."""
        problem = self._reading.problem
        problem.low[column], problem.high[column] = _numbers(low, high)

    def bound_row(self, row: Any, low: Any, high: Any) -> None:
        """Likewise for constraints, whose constants count as moved into their bounds."""
        problem = self._reading.problem
        problem.row_low[row], problem.row_high[row] = _numbers(low, high)

    def solve(
        self,
        clock: Clock | None = None,
        *,
        relax: bool = False,
        gap: float = 1e-4,
        seed: int = 0,
        start: Outcome | None = None,
        max_nodes: int | None = None,
        cutoff: float | None = None,
        lean: bool | None = None,
        separate: Separate | None = None,
        accuracy: float = 0.0,
    ) -> Outcome:
        """Solve, with one thread for a MILP.

        If the solver fails, its message is given as a warning and kept in the outcome, so that a
        search of many solves can go on.

        Parameters
        ----------
        clock
            The time limit.
        relax
            Whether integer variables may be fractional.
        gap
            The relative gap at which a solution counts as optimal.
        seed, max_nodes
            The solver's random seed, and a limit on its nodes. GLPK has neither.
        start
            A solution to beat. It is ignored if it is not feasible.
        cutoff
            Only solutions better than this matter, and no other is returned. A proof that there
            is none gives the status "infeasible" with ``bound=cutoff``.
        lean
            Whether to switch off the solver's heuristics and most of its cuts; by default, if
            there is a `start`. GLPK runs neither anyway, and branches by pseudocosts instead.
        separate
            For SCIP only: a function of the LP values, by column, and the depth of the node (0 at
            the root). It returns rows ``(columns, coefficients, upper limit)``, and the violated
            ones become cuts for the whole tree. Together they must keep an optimal solution.
        accuracy
            For an LP with quadratic costs, the relative gap at which to stop adding tangents.
        """
        check_gap(gap)
        if not isinstance(start, Outcome | None):
            raise ValueError(f"start must be an Outcome of this program, not {start!r:.60}")
        if cutoff is not None and not (isinstance(cutoff, float | Real) and cutoff == cutoff):
            raise ValueError(f"cutoff must be a number or None, not {cutoff!r}")
        if separate is not None and (self.solver != "scip" or relax):
            raise ValueError('cuts inside the tree need solver="scip", and no relax')
        request = Request(
            clock_of(clock),
            float(gap),
            _whole(seed, "seed") % 2**31,
            start,
            None if max_nodes is None else min(max(_whole(max_nodes, "max_nodes"), 0), 2**31 - 1),
            math.inf if cutoff is None else self._reading.sign * float(cutoff),
            start is not None if lean is None else lean,
            separate,
        )
        outcome = self._answer(request, relax, accuracy)
        if outcome.error:
            warnings.warn(outcome.error, RuntimeWarning, stacklevel=2)
        return outcome

    def load(self, outcome: Outcome) -> None:
        """Copy an outcome into the model. Without a solution, the variables become None."""
        for variable, column in self._reading.column.items():
            if not variable.fixed:
                value = None if outcome.objective is None else float(outcome.values[column])
                variable.set_value(value, skip_validation=True)
        if isinstance(suffix := self.model.component("dual"), pyo.Suffix):
            suffix.clear()
            if len(outcome.duals):
                duals = outcome.duals.tolist()
                suffix.update((row, duals[i]) for row, i in self._reading.row.items())

    def _answer(self, request: Request, relax: bool, accuracy: float = 0.0) -> Outcome:
        if relax or not self._reading.problem.integer.any():
            outcome = self._tangents.answer(self._run, request, Problem.relaxed, accuracy)
        else:
            outcome = self._tangents.answer(self._run, request, replace, request.gap)
        if self._reading.sign == 1:
            return outcome
        objective = None if outcome.objective is None else 0 - outcome.objective
        bound = None if outcome.bound is None else 0 - outcome.bound
        return replace(outcome, objective=objective, bound=bound, duals=0 - outcome.duals)

    def _run(self, problem: Problem, request: Request) -> Outcome:
        if self.solver != "highs" or problem.integer.any():
            with request.clock.holding_back_interrupts():
                return self._solve(problem, request)
        warm, self._warm = self._warm or highs.WarmLP(problem), None  # lost if interrupted
        outcome, self._warm = warm.solve(problem, request.clock), warm
        return outcome


def _whole(number: Any, name: str) -> int:
    if not isinstance(number, int | Integral):
        raise ValueError(f"{name} must be a whole number, not {number!r}")
    return int(number)


def _numbers(low: Any, high: Any) -> tuple[Any, Any]:
    """Pyomo writes None for a missing bound."""
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not np.all((low < math.inf) & (high > -math.inf)):
        raise ValueError(f"({low}, {high}) are not a lower and an upper bound")
    return low, high
