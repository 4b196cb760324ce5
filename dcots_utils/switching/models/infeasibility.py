"""Why a grid is infeasible, in words. The plainest true reason comes first."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import networkx as nx
import pyomo.environ as pyo

from dcots_utils.grid import Generator, Network
from dcots_utils.grid.weights import relaxed_flow_limits
from dcots_utils.switching.models.formulations import add_ohm, dispatch_model
from dcots_utils.switching.solvers.program import solve_model

TINY = 1e-7  # MW
MAX_NAMED = 8  # buses or lines in one list


def why_infeasible(net: Network, open_lines: Collection[int] | None) -> str:
    """The reason for one topology or, if `open_lines` is None, for a search over several."""
    grid = net.without_lines(open_lines or ())
    if reason := _imbalance(grid, net.loads.keys()):
        return f"In the whole grid, {reason}."
    if open_lines is None:
        # A search may have had a budget or fixed lines, so claim only what holds regardless.
        if reason := _island(grid):
            return f"No topology is feasible. Even with every line closed, {reason}."
        if reason := _bottleneck(grid, ohm=False):
            return f"No topology is feasible. Even if flows could be steered at will, {reason}."
        return f"No allowed topology is feasible. With every line closed, {_fault(grid)}."
    topology = f"{_named('line', open_lines)} open" if open_lines else "every line closed"
    return f"With {topology}, {_island(grid) or _fault(grid)}."


def _imbalance(net: Network, buses: Collection[int]) -> str | None:
    units = [gen for gen in net.generators.values() if gen.bus in buses]
    load = sum(net.loads[i] for i in buses)
    least, most = sum(gen.min_output for gen in units), sum(gen.max_output for gen in units)
    if load > most + TINY:
        return f"the load of {_mw(load)} exceeds the generating capacity of {_mw(most)}"
    if least > load + TINY:
        return f"the minimum output of {_mw(least)} exceeds the load of {_mw(load)}"
    return None


def _island(net: Network) -> str | None:
    """The smallest island that cannot balance, since the rest is often a consequence."""
    islands = sorted(nx.connected_components(net.graph()), key=len)
    failing = [(island, reason) for island in islands if (reason := _imbalance(net, island))]
    if not failing:
        return None
    (island, reason), *others = failing
    cut_off = "has no line, and is an island" if len(island) == 1 else "form an island"
    text = f"{_named('bus', island)} {cut_off} in which {reason}"
    rest = [bus for island, _ in others for bus in island]
    return f"{text}. Nor can {_named('bus', rest)} balance" if rest else text


def _fault(net: Network) -> str:
    """Each island could balance, so the lines are to blame."""
    if stuck := [e for e in net.lines if net.flow_limits(e)[0] > net.flow_limits(e)[1]]:
        return f"no flow on {_named('line', stuck)} meets both the rating and the angle limits"
    if reason := _bottleneck(net, ohm=True):
        return reason
    if (nearest := _nearest(net, ohm=True, overload=True)) and nearest.lines:
        lines = _named("line", nearest.lines)
        return f"phase shifts or angle limits put {lines} out of limits, whatever load is served"
    return "no angles fit the phase shifts, or else a limit is missed by a rounding error"


def _bottleneck(net: Network, ohm: bool) -> str | None:
    nearest = _nearest(net, ohm, overload=False)
    if not nearest or not (nearest.unserved or nearest.surplus):
        return None
    parts = [
        f"{_mw(sum(amounts.values()))} {what} at {_named('bus', amounts)}"
        for what, amounts in [("unserved", nearest.unserved), ("in surplus", nearest.surplus)]
        if amounts
    ]
    limits = "limit binds on" if len(nearest.lines) == 1 else "limits bind on"
    binding = f", because the {limits} {_named('line', nearest.lines)}" if nearest.lines else ""
    return f"the nearest dispatch leaves {' and '.join(parts)}{binding}"


class _Nearest(NamedTuple):
    unserved: dict[int, float]  # MW by bus
    surplus: dict[int, float]
    lines: list[int]  # those whose limits have a dual value


def _nearest(net: Network, ohm: bool, overload: bool) -> _Nearest | None:
    """Minimize the MW left unserved or in surplus or, with `overload`, the MW beyond line limits.

    Without Ohm's law any line may carry nothing, so the answer bounds that of every topology.
    """
    elastic = _with_slack(net, price=0 if overload else 1)
    model = dispatch_model(elastic)
    if ohm:
        add_ohm(model, net)
    model.over = pyo.Var(model.lines, bounds=(0, None if overload else 0))
    model.under = pyo.Var(model.lines, bounds=(0, None if overload else 0))
    model.limit = pyo.Constraint(model.lines)
    for e in net.lines:
        low, high = net.flow_limits(e) if ohm else relaxed_flow_limits(net, e)
        if (low, high) != (-math.inf, math.inf):
            model.limit[e] = (low, model.flow[e] - model.over[e] + model.under[e], high)
    model.cost.expr += sum(model.over.values()) + sum(model.under.values())
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if solve_model(model, "highs").objective is None:
        return None
    slack = {g.bus: model.output[k].value for k, g in elastic.generators.items() if g.curve}
    return _Nearest(
        unserved={i: amount for i, amount in slack.items() if amount > TINY},
        surplus={i: -amount for i, amount in slack.items() if amount < -TINY},
        lines=[e for e, row in model.limit.items() if abs(model.dual[row]) > TINY],
    )


def _with_slack(net: Network, price: float) -> Network:
    """Generation is free, and at `price` each bus may drop what it is forced to take or give."""
    units = [Generator(g.bus, g.max_output, 0, g.min_output) for g in net.generators.values()]
    takes = {i: max(load, 0) for i, load in net.loads.items()}
    gives = {i: max(-load, 0) for i, load in net.loads.items()}
    for gen in units:
        takes[gen.bus] += max(-gen.max_output, 0)
        gives[gen.bus] += max(gen.min_output, 0)
    curve = ((-1, price), (0, 0), (1, price))
    slack = [Generator(i, takes[i], min_output=-gives[i], curve=curve) for i in net.buses]
    return Network(net.loads, net.lines, units + slack, net.base_mva)


def _mw(amount: float) -> str:
    return f"{amount:,.7g} MW"


def _named(kind: str, ids: Iterable[int]) -> str:
    """For example "bus 4" or "lines 1, 2 and 5"."""
    names = [str(key) for key in sorted(ids)]
    if len(names) == 1:
        return f"{kind} {names[0]}"
    if len(names) > MAX_NAMED + 1:
        names[MAX_NAMED:] = [f"{len(names) - MAX_NAMED:,} more"]
    return f"{'buses' if kind == 'bus' else 'lines'} {', '.join(names[:-1])} and {names[-1]}"
