"""Better topologies, still without proof: solve the MILP on one region of the grid."""

from collections.abc import Iterable

from dcots_utils.grid import Network, fixed_path_bound
from dcots_utils.grid.errors import whole_number
from dcots_utils.grid.network import check_network
from dcots_utils.switching.models.formulations import ots_model
from dcots_utils.switching.models.milp import open_lines_of, warm_start
from dcots_utils.switching.search import settings
from dcots_utils.switching.solvers.outcome import Clock, clock_of
from dcots_utils.switching.solvers.program import Program


def solve_region(
    net: Network,
    open_lines: Iterable[int],
    region: Iterable[int],
    max_open: int | None = None,
    solver: str | None = None,
    clock: Clock | None = None,
    seed: int = 0,
) -> frozenset[int]:
    """Choose afresh which lines of `region` to open, by a small MILP; leave the rest as they are.

    The lines held closed give short paths, and so small big-Ms. The MILP's bound says nothing of
    the whole problem, and is dropped.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> solve_region(load_case("triangle"), open_lines=[1], region=[1, 3])
    frozenset({3})
    """
    check_network(net)
    opened, free, clock = net.line_ids(open_lines), net.line_ids(region), clock_of(clock)
    held_open = opened - free
    rest = net.without_lines(held_open)
    budget = None if max_open is None else whole_number(max_open, "max_open") - len(held_open)
    program = Program(ots_model(rest, fixed_path_bound(rest, free), budget, free), solver)
    start = warm_start(program, opened, clock)
    nodes, seconds, gap = settings.SOLVE_REGION
    clock = clock.share(seconds * max(len(net.lines) / settings.LARGE, 1))
    outcome = program.solve(clock, gap=gap, seed=seed, start=start, max_nodes=nodes)
    return opened if outcome.objective is None else held_open | open_lines_of(program, outcome)
