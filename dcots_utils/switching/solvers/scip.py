"""Running SCIP, the one solver here that takes cuts from Python inside its tree."""

import math
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMSETTING, SCIP_RESULT

from dcots_utils.switching.solvers.outcome import Clock, Outcome, run_stoppably
from dcots_utils.switching.solvers.problem import NoFiniteOptimum, Problem, Request, Separate

_SOLVED = ("optimal", "gaplimit")
_STOPPED = ("timelimit", "totalnodelimit", "userinterrupt")
_SLICE = 0.5  # seconds of simplex between looks at the clock
_FEW = 16  # integers; with so few, SCIP's cuts can take seconds and its whole tree a moment


def solve(problem: Problem, request: Request) -> Outcome:
    """Solve from scratch."""
    if problem.integer.any():
        return _solve_milp(problem, request)
    return _solve_lp(problem, request.clock)


def _solve_lp(problem: Problem, clock: Clock) -> Outcome:
    """Go straight to SCIP's simplex code, since SCIP itself loses the duals of some rows."""
    lp = pyscipopt.LP()
    low, high, row_low, row_high = (
        limits.clip(-lp.infinity(), lp.infinity()).tolist()
        for limits in (problem.low, problem.high, problem.row_low, problem.row_high)
    )
    lp.addCols([[] for _ in low], problem.cost.tolist(), low, high)
    lp.addRows(problem.rows(), row_low, row_high)
    lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # by the wall clock
    lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-8)  # the usual 1e-6 radians can be several MW
    seconds = _SLICE
    while clock.remaining:
        turn = clock.share(seconds)
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, turn.remaining + 0.01)
        try:
            lp.solve()
        except Exception as error:  # PySCIPOpt raises nothing more specific
            return Outcome("unknown", error=str(error))
        if lp.isOptimal():
            values, duals = np.array(lp.getPrimal()), np.array(lp.getDual())
            objective = float(problem.cost @ values + problem.offset)
            return Outcome("optimal", objective, objective, 0, values, duals)
        if lp.getDualRay() is not None:
            return Outcome("infeasible")
        if turn.remaining:
            raise NoFiniteOptimum
        seconds *= 1.2
    return Outcome("unknown")


def _solve_milp(problem: Problem, request: Request) -> Outcome:
    model, x = _loaded(problem)
    if problem.integer.sum() <= _FEW:
        model.setSeparating(SCIP_PARAMSETTING.OFF)
    _configure(model, request)
    if request.start is not None:
        start = model.createSol()
        for variable, value in zip(x, request.start.values.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    separator = request.separate and _Separator(model, x, request.separate)
    try:
        run_stoppably(model.optimizeNogil, model.interruptSolve, request.clock)
        if model.getStatus() == "gaplimit" and model.getPrimalbound() >= request.cutoff:
            model.setParam("limits/gap", 0)  # it came close to the cutoff, not to a solution
            run_stoppably(model.optimizeNogil, model.interruptSolve, request.clock)
    except Exception as error:
        if type(error) is not Exception:  # which is all that PySCIPOpt raises
            raise
        outcome = Outcome("unknown", error=str(error))
    else:
        outcome = _read(model, x)
    finally:
        model.freeProb()  # now, since the callbacks keep the model from being collected
    if separator and separator.error:
        raise separator.error
    return outcome


def _loaded(problem: Problem) -> tuple[pyscipopt.Model, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    columns = zip(problem.integer, problem.low, problem.high, problem.cost, strict=True)
    x = [model.addVar("", "I" if whole else "C", *numbers) for whole, *numbers in columns]
    model.addObjoffset(problem.offset)
    for row, low, high in zip(problem.rows(), problem.row_low, problem.row_high, strict=True):
        body = pyscipopt.quicksum(a * x[j] for j, a in row)
        model.addCons(pyscipopt.ExprCons(body, lhs=max(low, -1e20), rhs=min(high, 1e20)))
    return model, x


def _configure(model: pyscipopt.Model, request: Request) -> None:
    if request.lean:
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("presolving/maxrestarts", 0)
    if request.cutoff < math.inf:
        model.setObjlimit(request.cutoff)
    model.setParam("misc/catchctrlc", False)  # or Python would never hear of it
    model.setParam("randomization/randomseedshift", request.seed)
    model.setParam("limits/gap", request.gap)
    model.setParam("limits/totalnodes", request.max_nodes or -1)
    model.setParam("limits/time", min(request.clock.remaining, 1e20))


def _read(model: pyscipopt.Model, x: list[Any]) -> Outcome:
    status, bound, nodes = model.getStatus(), model.getDualbound(), model.getNTotalNodes()
    if status in ("unbounded", "inforunbd"):
        raise NoFiniteOptimum
    if status == "infeasible":
        return Outcome("infeasible", nodes=nodes)
    error = "" if status in (*_SOLVED, *_STOPPED) else f"SCIP ended with {status!r}"
    known = Outcome("unknown", None, bound if abs(bound) < 1e20 else None, nodes, error=error)
    if not model.getNSols():
        return known
    best: Any = model.getBestSol()
    values = np.array([best[variable] for variable in x])
    return known.with_solution(model.getSolObjVal(best), values, status in _SOLVED)


class _Separator(pyscipopt.Sepa):
    """Offers the LP solution at every node to `separate`, and adds the rows that come back."""

    def __init__(self, model: pyscipopt.Model, x: list[Any], separate: Separate) -> None:
        self.x, self.separate = x, separate
        self.error: BaseException | None = None
        model.includeSepa(self, "given", "cuts from Python", priority=10**6, freq=1)
        model.setParam("separating/given/expbackoff", 1)  # at every depth
        # These drop solutions in favour of others as good, which a cut might then remove.
        model.setParam("misc/allowstrongdualreds", False)
        model.setParam("misc/allowweakdualreds", False)
        model.setParam("misc/usesymmetry", 0)

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            return {"result": SCIP_RESULT.DIDNOTRUN if self.error else self._add_cuts()}
        except BaseException as error:  # it cannot pass through SCIP, so it waits here
            self.error = error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _add_cuts(self) -> Any:
        # SCIP translates both values and rows between our variables and those left by presolve.
        model, result = self.model, SCIP_RESULT.DIDNOTFIND
        values = np.array([variable.getLPSol() for variable in self.x])
        for columns, coefficients, limit in self.separate(values.copy(), model.getDepth()):
            terms = list(zip(columns, coefficients, strict=True))
            if sum(a * values[j] for j, a in terms) <= limit + 1e-6:
                continue
            row = model.createEmptyRowSepa(self, lhs=None, rhs=limit, local=False)
            model.cacheRowExtensions(row)
            for j, a in terms:
                model.addVarToRow(row, model.getTransformedVar(self.x[j]), a)
            model.flushRowExtensions(row)
            empties_node = model.addCut(row, forcecut=True)
            if row.getNNonz():
                model.addPoolCut(row)
            model.releaseRow(row)
            if empties_node:
                return SCIP_RESULT.CUTOFF
            result = SCIP_RESULT.SEPARATED
        return result
