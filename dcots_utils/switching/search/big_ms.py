"""The best of chapter 3's big-M rules, line by line."""

from collections.abc import Iterable
from contextlib import suppress

import networkx as nx

from dcots_utils.grid import CaseError, Network, budget_bound, fixed_path_bound, longest_path_bound
from dcots_utils.grid.network import check_network
from dcots_utils.switching.search import settings
from dcots_utils.switching.solvers.outcome import Clock, clock_of


def tightest_big_ms(
    net: Network,
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
    clock: Clock | None = None,
) -> dict[int, float]:
    """For each switchable line, the least big-M of the rules that apply and fit in the time.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> tightest_big_ms(load_case("triangle"))[3]
    0.4
    """
    check_network(net)
    free, clock = net.switchable_ids(switchable), clock_of(clock)
    rules = [fixed_path_bound(net, free)]
    if max_open is not None and max_open <= settings.FEW_OPEN:
        rules.append(budget_bound(net, max_open, free))
    islands = nx.number_connected_components
    if islands(net.graph(free)) > islands(net.graph()):  # else a fixed path always does better
        with suppress(CaseError):
            rules.append(longest_path_bound(net))
    return {
        e: min(rule.line(e) for rule in (rules if clock.remaining else rules[:1]))
        for e in sorted(free)
    }
