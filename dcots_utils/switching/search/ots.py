"""DC optimal transmission switching from start to finish."""

from collections.abc import Iterable

from dcots_utils.grid import CaseError, Network
from dcots_utils.grid.errors import whole_number
from dcots_utils.grid.network import check_network
from dcots_utils.switching.models.milp import branch_and_bound, searching, whole_program
from dcots_utils.switching.models.result import Result
from dcots_utils.switching.search.auto import search
from dcots_utils.switching.search.progress import showing_progress


def solve_ots(
    net: Network,
    method: str = "auto",
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
    time_limit: float | None = 60,
    gap: float = 1e-4,
    solver: str | None = None,
    *,
    seed: int = 0,
    progress: bool = True,
    start: Iterable[int] | Result = (),
) -> Result:
    """Find the lines whose opening makes the dispatch cheapest.

    The cost returned is that of a DC-OPF on the returned topology. Time permitting, no line is left
    open that could be closed at no cost. An interrupt (Ctrl-C) returns the best topology so far.

    Parameters
    ----------
    net
        The grid.
    method
        ``"plain"`` hands the big-M model, with M the sum of all weights, to the solver.
        ``"auto"`` uses the bounds and searches of chapters 11 and 12. Both are exact.
    max_open
        The most lines that may be open.
    switchable
        The ids of the lines that may be open; by default all.
    time_limit
        In seconds, or None for no limit. A run may add 5% and 0.1 s to price its last topology.
        Only loading a library, building a model, the first pricing or GLPK can overrun by more.
    gap
        The relative gap between cost and bound at which a topology counts as optimal.
    solver
        ``"highs"``, ``"glpk"``, ``"scip"`` or ``"gurobi"``.
        By default ``$DCOTS_SOLVER``, else HiGHS.
    seed
        Fixes the random choices. How far a run gets in its time still depends on the machine.
    progress
        Whether a run of over five seconds shows its cost and bound as it goes.
    start
        The open lines of a known topology, or an earlier result. The search goes on from there,
        and returns nothing dearer. If there is no time to price it, the status is "unknown".

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> result = solve_ots(load_case("triangle"))
    >>> result.status, result.open_lines, round(result.cost)
    ('optimal', (3,), 1500)
    """
    if method not in ("auto", "plain"):
        raise ValueError(f'method must be "auto" or "plain", not {method!r}')
    check_network(net)
    budget = None if max_open is None else whole_number(max_open, "max_open")
    free, seed = net.switchable_ids(switchable), whole_number(seed, "seed") % 2**31
    opened = net.line_ids(start.open_lines if isinstance(start, Result) else start)
    if opened - free:
        raise CaseError(f"start opens line {min(opened - free)}, which is not switchable")
    if budget is not None and len(opened) > budget:
        raise CaseError(f"start opens {len(opened)} lines, but max_open is {budget}")
    with searching(net, solver, time_limit, gap, opened) as best, showing_progress(best, progress):
        if method == "auto":
            search(best, budget, free, seed, opened)
        elif best.clock.remaining:
            program = whole_program(best, free, None, budget)
            branch_and_bound(best, program, best.clock, seed, warm=bool(opened))
        return best.result()
