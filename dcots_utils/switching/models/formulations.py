"""DC-OPF and DC-OTS as Pyomo models: a short list of named constraints each.

Flows and outputs are in MW, angles in radians and costs in $/h.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import networkx as nx
import pyomo.environ as pyo

from dcots_utils.grid import BigM, CaseError, Network, finite_flow_limits, sum_bound
from dcots_utils.grid.errors import number, whole_number
from dcots_utils.grid.network import check_network
from dcots_utils.grid.weights import UNLIMITED
from dcots_utils.switching.models import costs
from dcots_utils.switching.solvers.program import solve_model

BigMs = BigM | Mapping[int, float] | float | None


def opf_model(net: Network, open_lines: Iterable[int] = ()) -> pyo.ConcreteModel:
    """The DC optimal power flow, a linear program, with the given lines taken out.

    Its variables are ``output[k]``, ``flow[e]`` and ``angle[i]``; its objective is ``cost``. The
    dual of ``balance[i]`` is the price at bus i.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> print(opf_model(load_case("triangle")).ohm[3].expr)
    0.001*flow[3]  ==  angle[1] - angle[3]
    """
    check_network(net)
    net = net.without_lines(open_lines)
    model = dispatch_model(net)
    add_flow_limits(model, net)
    add_ohm(model, net)
    return model


def ots_model(
    net: Network,
    big_m: BigM | Mapping[int, float] | float | None = None,
    max_open: int | None = None,
    switchable: Iterable[int] | None = None,
) -> pyo.ConcreteModel:
    """The big-M model of DC-OTS: the variables of `opf_model` and a binary ``closed[e]``.

    Parameters
    ----------
    net
        The grid.
    big_m
        A rule such as ``block_bound(net)``, a value for each switchable line, or one number, in
        radians. By default the sum of all weights. A value that is too small is not detected.
    max_open
        The most lines that may be open.
    switchable
        The lines that may be open; by default all.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> from dcots_utils.switching import solve_model
    >>> model = ots_model(load_case("triangle"))
    >>> round(solve_model(model).objective), round(model.closed[3].value)
    (1500, 0)
    """
    model, free = dispatch_model(net), net.switchable_ids(switchable)
    add_switches(model, narrowed(net), free, big_m, max_open)
    return model


def add_switches(
    model: pyo.ConcreteModel, net: Network, free: frozenset[int], big_m: BigMs, max_open: int | None
) -> None:
    """A status y for each line of `net`, held at 1 unless it is `free`, and the rows with y."""
    bounds = {e: (e not in free, 1) for e in net.lines}
    model.closed = pyo.Var(list(net.lines), within=pyo.Binary, bounds=bounds)
    add_switched_flow_limits(model, net)
    add_switched_ohm(model, net, _per_line(net, big_m, free))
    if max_open is not None:
        add_budget(model, max_open)


def dispatch_model(net: Network) -> pyo.ConcreteModel:
    """What the two models share: the variables, the cost, and the balance at each bus."""
    check_network(net)
    _check_reactances(net)
    model = pyo.ConcreteModel()
    model.grid = net
    model.buses = pyo.Set(initialize=net.buses)
    model.lines = pyo.Set(initialize=list(net.lines))
    model.generators = pyo.Set(initialize=list(net.generators))
    limits = {k: (gen.min_output, gen.max_output) for k, gen in net.generators.items()}
    model.output = pyo.Var(model.generators, bounds=lambda _, k: limits[k])
    model.flow = pyo.Var(model.lines)
    model.angle = pyo.Var(model.buses)
    add_cost(model, net)
    add_balance(model, net)
    add_reference(model, net)
    return model


def add_cost(model: pyo.ConcreteModel, net: Network) -> None:
    """Minimize the sum of c g, with one term for each segment where a cost bends."""
    parabolas, load = costs.parabolas(net), costs.total_load(net)
    model.segment, model.segment_sum = pyo.Var(pyo.Any, dense=False), pyo.Constraint(pyo.Any)
    model.shortfall, model.parabolas = pyo.Var(list(parabolas), bounds=(0, 0)), pyo.Suffix()
    terms = list(model.shortfall.values())
    for k, gen in net.generators.items():
        start, start_cost, segments = costs.linear_cost(gen, load, parabolas.get(k))
        amounts = [model.output[k] - start]
        if len(segments) > 1:
            amounts = [model.segment[k, s] for s in range(len(segments))]
            for amount, piece in zip(amounts, segments, strict=True):
                amount.bounds = piece.low, piece.high
            model.segment_sum[k] = model.output[k] - sum(amounts) == start
        if k in parabolas:  # solving then adds the tangents that it needs
            parts = model.output[k], amounts, model.segment_sum[k]
            model.parabolas[model.shortfall[k]] = parabolas[k], *parts
        terms += [start_cost, *(s.slope * a for s, a in zip(segments, amounts, strict=True))]
    model.cost = pyo.Objective(expr=sum(terms))


def add_balance(model: pyo.ConcreteModel, net: Network) -> None:
    """generation + flow in - flow out = load, at each bus."""
    arriving = defaultdict(list)
    for k, gen in net.generators.items():
        arriving[gen.bus].append(model.output[k])
    for e, line in net.lines.items():
        arriving[line.to_bus].append(model.flow[e])
        arriving[line.from_bus].append(-model.flow[e])
    model.balance = pyo.Constraint(model.buses)
    for i, load in net.loads.items():
        # A bus with nothing attached still needs a variable in its row.
        model.balance[i] = sum(arriving[i] or [0 * model.angle[i]]) == load


def add_reference(model: pyo.ConcreteModel, net: Network) -> None:
    """theta = 0 at the lowest-numbered bus of each island. All other angles are free."""
    first = [min(island) for island in nx.connected_components(net.graph())]
    model.reference = pyo.Constraint(first, rule=lambda _, i: model.angle[i] == 0)


def add_flow_limits(model: pyo.ConcreteModel, net: Network) -> None:
    """-rating <= f <= rating, narrowed where the line has angle limits."""
    for e in net.lines:
        model.flow[e].bounds = net.flow_limits(e)


def add_ohm(model: pyo.ConcreteModel, net: Network) -> None:
    """x f + shift = theta_i - theta_j."""
    model.ohm = pyo.Constraint(model.lines)
    for e, line in net.lines.items():
        difference = model.angle[line.from_bus] - model.angle[line.to_bus]
        model.ohm[e] = net.x(e) * model.flow[e] + net.shift(e) == difference


def add_switched_flow_limits(model: pyo.ConcreteModel, net: Network) -> None:
    """-rating y <= f <= rating y: an open line carries nothing."""
    model.min_flow, model.max_flow = pyo.Constraint(model.lines), pyo.Constraint(model.lines)
    for e, (low, high) in finite_flow_limits(net).items():
        model.min_flow[e] = model.flow[e] >= low * model.closed[e]
        model.max_flow[e] = model.flow[e] <= high * model.closed[e]


def add_switched_ohm(model: pyo.ConcreteModel, net: Network, big_m: Mapping[int, float]) -> None:
    """|x f + shift y - (theta_i - theta_j)| <= M (1 - y): an open line ties no angles."""
    model.ohm_below, model.ohm_above = pyo.Constraint(model.lines), pyo.Constraint(model.lines)
    for e, line in net.lines.items():
        y = model.closed[e]
        difference = model.angle[line.from_bus] - model.angle[line.to_bus]
        mismatch = net.x(e) * model.flow[e] + net.shift(e) * y - difference
        model.ohm_below[e] = mismatch >= -big_m[e] * (1 - y)
        model.ohm_above[e] = mismatch <= big_m[e] * (1 - y)


def add_budget(model: pyo.ConcreteModel, max_open: int) -> None:
    """The sum of (1 - y) <= K."""
    max_open = whole_number(max_open, "max_open")
    if len(model.closed):
        model.budget = pyo.Constraint(expr=sum(1 - y for y in model.closed.values()) <= max_open)


def narrowed(net: Network, closed: float | None = None) -> Network:
    """The grid with the same best topologies, but with limits from which big-Ms can be derived.

    An unrated line may carry all that generators can trade, which is too much if that is 1e9 MW.
    `closed` is the cost with every line closed, if that is known.
    """
    units = net.generators.values()
    trade = min(sum(gen.max_output for gen in units), -sum(gen.min_output for gen in units))
    if trade < 100 * costs.total_load(net) or all(e.rating < UNLIMITED for e in net.lines.values()):
        return net
    closed = solve_model(opf_model(net), "highs").objective if closed is None else closed
    return net if closed in (None, math.inf) else costs.with_implied_limits(net, closed)


def _check_reactances(net: Network) -> None:
    """Solvers take 1e-9 for 0. That moves a flow if the rest of a cycle has little more."""
    for e in (e for e in net.lines if 0 < abs(net.x(e)) <= 1e-9):
        (i, j), reach = net.lines[e].ends, 1e4 * abs(net.x(e))
        near = nx.Graph(k.ends for d, k in net.lines.items() if d != e and abs(net.x(d)) < reach)
        if i in near and j in nx.node_connected_component(near, i):
            raise CaseError(
                f"line {e} lies on a cycle of reactances too small for a solver to tell apart. "
                f"Merge its buses, or raise them all above {1e-9 * net.base_mva:g} per unit"
            )


def _per_line(net: Network, big_m: BigMs, free: frozenset[int]) -> dict[int, float]:
    rule = sum_bound(net) if big_m is None else big_m
    values = dict.fromkeys(net.lines, 0.0)  # a line that stays closed needs no M
    for e in sorted(free):
        if isinstance(rule, BigM):
            values[e] = rule.line(e)
        else:
            given = rule.get(e) if isinstance(rule, Mapping) else rule
            values[e] = number(given, f"the big-M of line {e}")
        if not 0 <= values[e] < math.inf:
            raise CaseError(f"the big-M of line {e} must be 0 or more, not {values[e]:g}")
    return values
