"""Running HiGHS, and believing it only with reason."""

import math
import os
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from dcots_utils.switching.solvers.outcome import Clock, Outcome
from dcots_utils.switching.solvers.problem import NoFiniteOptimum, Problem, Request

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
# Simplex now and then fails on a badly scaled LP; another method, or no presolve, usually works.
_USUAL = {"solver": "choose", "presolve": "choose", "simplex_strategy": 1}  # dual simplex
_ROUTES: list[dict[str, Any]] = [
    _USUAL,
    _USUAL | {"solver": "ipm"},
    _USUAL | {"simplex_strategy": 4},  # primal simplex
    _USUAL | {"solver": "simplex", "presolve": "off"},
    _USUAL | {"solver": "ipm", "presolve": "off"},
]
_QUICK = 2000  # an LP with fewer entries than this ends before anyone could interrupt it
_LARGE = 10_000  # rows of an LP
_FAR = 1000  # rows whose limits change at once; the basis is then no help

# With a good solution in hand, many cheap nodes serve DC-OTS better than heuristics and cuts.
_LEAN: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 1,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 0,
}

if hasattr(os, "register_at_fork"):  # a child would inherit HiGHS's pool without its threads
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def solve(problem: Problem, request: Request) -> Outcome:
    """Solve a MILP from scratch. `Program` gives every LP to a `WarmLP`."""
    highs, columns = _loaded(problem), np.arange(len(problem.cost), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, problem.integer.astype(np.uint8))
    _set(highs, threads=1, random_seed=request.seed, mip_max_nodes=request.max_nodes or 2**31 - 1)
    _set(highs, mip_rel_gap=request.gap, objective_bound=request.cutoff)
    _set(highs, time_limit=request.clock.remaining, **(_LEAN if request.lean else {}))
    if request.start is not None:
        highs.setSolution(len(columns), columns, request.start.values)
    # HiGHS keeps one pool of threads, and refuses a run that asks for a pool of another size.
    highspy.Highs.resetGlobalScheduler(True)
    status = _run(highs, request.clock, ["cbMipInterrupt"])
    highspy.Highs.resetGlobalScheduler(True)
    info, error = highs.getInfo(), ""
    bound, nodes = info.mip_dual_bound, max(info.mip_node_count, 0)
    if status in _UNBOUNDED:
        raise NoFiniteOptimum
    if status == _Status.kInfeasible:
        return Outcome("infeasible", nodes=nodes)
    if status not in (_Status.kOptimal, *_STOPPED):
        bound, error = -math.inf, f"HiGHS ended with {highs.modelStatusToString(status)!r}"
    known = Outcome("unknown", None, bound if math.isfinite(bound) else None, nodes, error=error)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return known
    values = np.array(highs.getSolution().col_value)
    return known.with_solution(info.objective_function_value, values, status == _Status.kOptimal)


class WarmLP:
    """An LP that is solved from its last basis after a change of bounds or a few new rows."""

    def __init__(self, problem: Problem) -> None:
        self._highs, self._held, self._warm = _loaded(problem), _copy(problem), False
        self._other: WarmLP | None = None

    def solve(self, problem: Problem, clock: Clock) -> Outcome:
        """After a warm start, HiGHS's word is taken for "optimal" and for nothing else.

        "Infeasible" needs a Farkas ray that passes our own check. Any other verdict is sought
        again from scratch, and "unbounded" stands only if no method finds an optimum.
        """
        old, rows = self._held, len(self._held.row_low)
        moved = (problem.row_low[:rows] != old.row_low) | (problem.row_high[:rows] != old.row_high)
        if moved.sum() > _FAR:  # keep the basis, for problems more like the last
            self._other = self._other or WarmLP(problem)
            return self._other.solve(problem, clock)
        self._update(problem, moved)
        highs, verdicts = self._highs, []
        for route in _ROUTES[:1] * self._warm + _ROUTES:
            # For an LP, HiGHS counts the time of all earlier runs against the limit.
            seconds = highs.getRunTime() + clock.remaining
            _set(highs, time_limit=seconds, **route)
            quick = problem.matrix.nnz < _QUICK
            status = _run(highs, clock, [] if quick else ["cbSimplexInterrupt", "cbIpmInterrupt"])
            was_warm, self._warm = self._warm, True
            if status == _Status.kOptimal:
                solution, objective = highs.getSolution(), highs.getObjectiveValue()
                values, duals = np.array(solution.col_value), np.array(solution.row_dual)
                return Outcome("optimal", objective, objective, 0, values, duals)
            if status == _Status.kInfeasible and (not was_warm or self._has_proof(problem)):
                return Outcome("infeasible")
            if status in _STOPPED:
                return Outcome("unknown")
            highs.clearSolver()
            self._warm = False
            verdicts.append(status)
        if any(status in _UNBOUNDED for status in verdicts[-len(_ROUTES) :]):
            raise NoFiniteOptimum
        return Outcome("unknown", error=f"HiGHS ended with {highs.modelStatusToString(status)!r}")

    def _has_proof(self, problem: Problem) -> bool:
        highs: Any = self._highs  # its type stubs lack these two methods
        return highs.getDualRayExist()[1] and problem.is_refuted_by(np.array(highs.getDualRay()[2]))

    def _update(self, new: Problem, moved: np.ndarray) -> None:
        highs, old, rows = self._highs, self._held, len(self._held.row_low)
        n, more_rows = len(old.cost), len(new.row_low) > rows
        same_columns = np.array_equal(new.cost if more_rows else new.cost[:n], old.cost)
        if not same_columns:
            self._highs, self._warm = _loaded(new), False
        else:
            if more_rows:
                _add_rows(highs, new, first=rows)
            if len(new.cost) > n:
                _add_columns(highs, new, first=n)
            j = np.flatnonzero((new.low[:n] != old.low) | (new.high[:n] != old.high))
            highs.changeColsBounds(len(j), j.astype(np.int32), new.low[j], new.high[j])
            for i in np.flatnonzero(moved).tolist():
                highs.changeRowBounds(i, new.row_low[i], new.row_high[i])
        self._held = _copy(new)


def _run(highs: highspy.Highs, clock: Clock, callbacks: list[str]) -> highspy.HighsModelStatus:
    def stop_if_interrupted(event: Any) -> None:
        event.interrupt(clock.interrupted)

    with clock.holding_back_interrupts() if callbacks else nullcontext():
        for name in callbacks:
            getattr(highs, name).subscribe(stop_if_interrupted)
        highs.run()
        for name in callbacks:
            getattr(highs, name).unsubscribe(stop_if_interrupted)
    return highs.getModelStatus()


def _set(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(
                f"HiGHS {highs.version()} rejects the option {name} = {value!r}. "
                "Run `pip install --upgrade highspy`"
            )


def _loaded(problem: Problem) -> highspy.Highs:
    highs, n = highspy.Highs(), len(problem.cost)
    highs.silent()
    if len(problem.row_low) > _LARGE:  # Devex: steepest edge is set up with no look at the clock
        _set(highs, simplex_dual_edge_weight_strategy=1)
    highs.addVars(n, problem.low, problem.high)
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), problem.cost)
    highs.changeObjectiveOffset(problem.offset)
    _add_rows(highs, problem, first=0)
    return highs


def _add_rows(highs: highspy.Highs, problem: Problem, first: int) -> None:
    matrix, low, high = problem.matrix, problem.row_low[first:], problem.row_high[first:]
    skipped = matrix.indptr[first]
    entries = matrix.indptr[first:] - skipped, matrix.indices[skipped:], matrix.data[skipped:]
    status = highs.addRows(len(low), low, high, matrix.nnz - skipped, *entries)
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS rejects the rows of this model")


def _add_columns(highs: highspy.Highs, problem: Problem, first: int) -> None:
    matrix, columns = problem.matrix, np.arange(first, len(problem.cost))
    new = np.flatnonzero(matrix.indices >= first)
    new = new[matrix.indices[new].argsort()]
    entries = matrix.indices[new].searchsorted(columns), matrix.row_of_entry[new], matrix.data[new]
    numbers = problem.cost[first:], problem.low[first:], problem.high[first:]
    highs.addCols(len(columns), *numbers, len(new), *entries)
    _set(highs, simplex_dual_edge_weight_strategy=1)  # Devex: steepest edge would start afresh


def _copy(problem: Problem) -> Problem:
    """Bounds change in place, so a record of what HiGHS holds needs its own."""
    bounds = ("low", "high", "row_low", "row_high")
    return replace(problem, **{name: getattr(problem, name).copy() for name in bounds})
