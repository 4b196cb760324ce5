"""What a solver's answer proves, by the same rules for all four."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcots_utils.switching.solvers.outcome import Outcome
from dcots_utils.switching.solvers.problem import NoFiniteOptimum, Problem, Request, Unbounded

Solve = Callable[[Problem, Request], Outcome]


def answer(solve: Solve, problem: Problem, request: Request) -> Outcome:
    """Run a solver on what needs one, and claim no more than it has shown."""
    if is_milp := problem.integer.any():
        low = np.where(problem.integer, np.ceil(problem.low - 1e-9), problem.low)
        high = np.where(problem.integer, np.floor(problem.high + 1e-9), problem.high)
        problem = replace(problem, low=low, high=high)
    if (problem.low > problem.high).any() or (problem.row_low > problem.row_high).any():
        return Outcome("infeasible")
    if request.cutoff == -math.inf:
        return Outcome("infeasible", bound=request.cutoff)
    if not request.clock.remaining:
        return Outcome("unknown")
    if not is_milp:
        outcome = _decided(solve, problem, Request(request.clock))
        return outcome if outcome.objective is None else _below(request.cutoff, outcome)
    start = _usable_start(problem, request)
    outcome = _decided(solve, problem, replace(request, start=start))
    if start is not None and outcome.status == "infeasible":
        error = "the solver called the model infeasible, though its start is a solution"
        outcome = Outcome("unknown", nodes=outcome.nodes, error=error)
    if start is not None and start.objective is not None and outcome.objective is None:
        outcome = outcome.with_solution(start.objective, start.values, optimal=False)
    below = _below(request.cutoff, outcome)
    if (outcome.status, below.status) == ("optimal", "unknown") and request.gap:
        # The solver was content with a solution on the wrong side of the cutoff.
        again = answer(solve, problem, replace(request, gap=0.0))
        bound = below.bound if again.bound is None else again.bound
        return replace(again, bound=bound, nodes=below.nodes + again.nodes)
    return below


def _usable_start(problem: Problem, request: Request) -> Outcome | None:
    """GLPK would prune by any start, even one that breaks a row, so we check it ourselves."""
    if request.start is None or not problem.is_solved_by(values := request.start.values):
        return None
    objective = float(problem.cost @ values + problem.offset)
    return Outcome("feasible", objective, values=values) if objective < request.cutoff else None


def _decided(solve: Solve, problem: Problem, request: Request) -> Outcome:
    """A model is unbounded if it has a solution, and its LP relaxation has no finite optimum."""
    if not len(problem.cost):  # which solvers take for a mistake
        if not problem.is_solved_by(np.empty(0)):
            return Outcome("infeasible")
        duals = np.zeros(len(problem.row_low))
        return Outcome("optimal", problem.offset, problem.offset, duals=duals)
    try:
        return solve(problem, request)
    except NoFiniteOptimum:
        plain = Request(request.clock)
    failure = Outcome("unknown", error="the solver found no optimum, and no reason for it")
    try:
        some = solve(replace(problem, cost=np.zeros_like(problem.cost)), plain)
    except NoFiniteOptimum:  # with no costs, that can only mean infeasible
        return Outcome("infeasible")
    if some.objective is None:
        return replace(some, bound=None)
    try:
        solve(problem.relaxed(), plain)
    except NoFiniteOptimum:
        raise Unbounded("the model is unbounded: its objective improves without limit") from None
    return failure if request.clock.remaining else Outcome("unknown")


def _below(cutoff: float, outcome: Outcome) -> Outcome:
    """A search that prunes at the cutoff says nothing of what lies above it."""
    if cutoff == math.inf or (outcome.objective is not None and outcome.objective < cutoff):
        return outcome
    reached = outcome.bound is not None and outcome.bound >= cutoff - 1e-9 * (1 + abs(cutoff))
    if reached or outcome.status == "infeasible":
        return Outcome("infeasible", bound=cutoff, nodes=outcome.nodes)
    return Outcome("unknown", bound=outcome.bound, nodes=outcome.nodes, error=outcome.error)
