"""Running GLPK's glpsol. The cause of a stop, and the bound, appear only in its log."""

import math
import re
import signal
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from dcots_utils.switching.solvers.outcome import Clock, Outcome
from dcots_utils.switching.solvers.problem import NoFiniteOptimum, Problem, Request

_INFEASIBLE = re.compile(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION")
_UNBOUNDED = re.compile(r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE")
_ROOT = re.compile(r"obj = +(\S+) inf = .*\nOPTIMAL LP SOLUTION FOUND")
_PROGRESS = re.compile(r"^\+ *\d+: .*>= +(\S+|tree is empty) .*\((\d+); (\d+)\)$", re.MULTILINE)
_FAR = 1e6
_GRACE = 0.7  # seconds that glpsol may overrun before it is stopped
_ROUTES = ["--dual", "--primal", "--xcheck"]  # where one fails, the next usually works
# Its presolvers overlook differences below 0.001. That gives wrong optima, and endless runs.
_NO_PRESOLVE = ["--nopresol", "--nointopt"]


def solve(problem: Problem, request: Request) -> Outcome:
    """Solve from scratch, and at first without the limits that are too far off to matter.

    GLPK measures each value from one of its limits, so a limit of 1e15 swamps a value of 100.
    """
    if (near := problem.without_limits_beyond(_FAR)) is not problem:
        with suppress(NoFiniteOptimum):
            outcome = _solve(near, request)
            if outcome.objective is None or problem.is_solved_by(outcome.values):
                return outcome
    return _solve(problem, request)


def _solve(problem: Problem, request: Request) -> Outcome:
    is_milp, clock = bool(problem.integer.any()), request.clock
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "problem").write_text(_problem_text(problem))
        options = _NO_PRESOLVE + (_milp_options(folder, problem, request) if is_milp else [])
        for route in _ROUTES:
            log, stopped = _run(folder, [*options, route], clock)
            outcome = _read(folder, log, is_milp)
            if outcome.status in ("optimal", "infeasible") or stopped:
                return outcome
            if outcome.status == "feasible":
                break
    return replace(outcome, error="GLPK ended with: " + " ".join(log.splitlines()[-6:]))


def _milp_options(folder: Path, problem: Problem, request: Request) -> list[str]:
    # Each better solution is saved as it is found, so that stopping glpsol loses none.
    options = ["--save", "found*", *(["--pcost"] if request.lean else [])]
    start, gap = request.start, request.gap
    if start is None and request.cutoff < math.inf:
        # GLPK prunes by a start's objective alone, so a made-up start serves as a cutoff.
        worse = request.cutoff + 1e-9 * (1 + abs(request.cutoff))
        start, gap = Outcome("feasible", worse, values=np.zeros(len(problem.cost))), 0
    if start is not None:
        (folder / "start").write_text(_solution_text(start, len(problem.row_low)))
        options += ["--use", "start"]
    return [*options, "--mipgap", str(gap)]


def _run(folder: Path, options: list[str], clock: Clock) -> tuple[str, bool]:
    """The log, and whether the time limit or the user stopped glpsol."""
    if (seconds := clock.remaining) < 1e6:
        options = [*options, "--tmlim", str(max(int(seconds + 0.2), 1))]  # whole seconds only
    deadline = Clock(seconds + _GRACE)
    command = ["glpsol", "--glp", "problem", "--write", "solution", *options]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            while deadline.remaining and not clock.interrupted:
                with suppress(subprocess.TimeoutExpired):
                    log = process.communicate(timeout=0.05)[0]
                    by_user = clock.interrupted or process.returncode == -signal.SIGINT
                    return log, by_user or "TIME LIMIT EXCEEDED" in log
        finally:
            process.kill()
        return process.communicate()[0], True


def _read(folder: Path, log: str, is_milp: bool) -> Outcome:
    known = _progress(log) if is_milp else Outcome("unknown")
    if _INFEASIBLE.search(log):
        return Outcome("infeasible", nodes=known.nodes)
    if _UNBOUNDED.search(log):
        raise NoFiniteOptimum
    found = sorted(folder.glob("found*"), key=lambda file: -int(file.name.removeprefix("found")))
    for file in [*folder.glob("solution"), *found]:
        if not (text := file.read_text()).endswith("e o f\n"):
            continue
        records = [line.split() for line in text.splitlines()]
        *verdict, objective_text = next(record[4:] for record in records if record[0] == "s")
        if verdict not in (["o"], ["f"], ["f", "f"]):
            continue
        objective = float(objective_text)
        values = np.array([float(r[2 if is_milp else 3]) for r in records if r[0] == "j"])
        if verdict == ["f"] or file in found:
            return known.with_solution(objective, values, "MIP GAP TOLERANCE REACHED" in log)
        duals = np.array([float(r[4]) for r in records if r[0] == "i" and not is_milp])
        return Outcome("optimal", objective, objective, known.nodes, values, duals)
    return known


def _progress(log: str) -> Outcome:
    """The last bound printed, which at first is the root LP's, and the nodes so far."""
    bounds, nodes = _ROOT.findall(log)[:1], 0
    for value, waiting, done in _PROGRESS.findall(log):
        nodes = int(waiting) + int(done)
        bounds += [value] if value[-1].isdigit() else []
    return Outcome("unknown", bound=float(bounds[-1]) if bounds else None, nodes=nodes)


def _problem_text(problem: Problem) -> str:
    """The program in GLPK's own plain format, which keeps the order of rows and columns."""
    kind, m, n = "mip" if problem.integer.any() else "lp", len(problem.row_low), len(problem.cost)
    lines = [f"p {kind} min {m} {n} {problem.matrix.nnz}"]
    for i, bounds in enumerate(np.c_[problem.row_low, problem.row_high].tolist(), start=1):
        lines.append(f"i {i} {_bounds(*bounds)}")
    for j, bounds in enumerate(np.c_[problem.low, problem.high].tolist(), start=1):
        domain = "" if kind == "lp" else "i " if problem.integer[j - 1] else "c "
        lines.append(f"j {j} {domain}{_bounds(*bounds)}")
    costs = [problem.offset, *problem.cost.tolist()]
    lines += [f"a 0 {j} {cost}" for j, cost in enumerate(costs) if cost]
    lines += [f"a {i} {j + 1} {a}" for i, row in enumerate(problem.rows(), 1) for j, a in row]
    return "\n".join([*lines, "e o f\n"])


def _solution_text(start: Outcome, rows: int) -> str:
    """GLPK requires a value for each row, but never looks at it."""
    lines = [f"s mip {rows} {len(start.values)} f {start.objective}"]
    lines += [f"i {i} 0" for i in range(1, rows + 1)]
    lines += [f"j {j} {value}" for j, value in enumerate(start.values.tolist(), start=1)]
    return "\n".join([*lines, "e o f\n"])


def _bounds(low: float, high: float) -> str:
    if low == -math.inf:
        return "f" if high == math.inf else f"u {high}"
    if high == math.inf:
        return f"l {low}"
    return f"s {low}" if low == high else f"d {low} {high}"
