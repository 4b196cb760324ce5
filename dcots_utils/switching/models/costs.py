"""Generator costs as straight segments, which is all that a linear solver can take."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dcots_utils.grid import Generator, Network
from dcots_utils.grid.network import check_network
from dcots_utils.switching.solvers.tangents import RESOLUTION, Parabola

TANGENTS, FEWEST, MOST = 1000, 12, 80  # to start with: in a whole grid, and for one generator


class Segment(NamedTuple):
    """A stretch of output from `low` to `high` MW at `slope` $/MWh."""

    slope: float
    low: float
    high: float


class LinearCost(NamedTuple):
    """Output is `start` plus one amount from each segment. Convexity fills the cheap ones first."""

    start: float
    start_cost: float
    segments: list[Segment]


def linear_costs(net: Network) -> dict[int, LinearCost]:
    """Every generator's cost in segments. For a parabola they are tangents, which lie below it."""
    curved, load = parabolas(net), total_load(net)
    return {k: linear_cost(gen, load, curved.get(k)) for k, gen in net.generators.items()}


def linear_cost(gen: Generator, load: float, parabola: Parabola | None = None) -> LinearCost:
    """One cost in segments. They start from no lower than -`load`, since -1e9 would lose digits."""
    if parabola:
        slopes = [gen.cost + 2 * gen.quadratic * g for g in parabola.touching]
        corners = [(left + right) / 2 for left, right in pairwise(parabola.touching)]
        start = parabola.touching[0]
    else:
        inner = [g for g, _ in gen.curve[1:-1]]
        slopes = (gen.slopes or [gen.cost])[sum(g <= gen.min_output for g in inner) :]
        corners = [g for g in inner if gen.min_output < g < gen.max_output]
        start = max(gen.min_output, min([-load, gen.max_output, *corners]))
    pieces = zip(slopes, pairwise([start, *corners, gen.max_output]), strict=False)
    segments = [Segment(slope, 0.0, right - left) for slope, (left, right) in pieces]
    segments[0] = segments[0]._replace(low=gen.min_output - start)
    return LinearCost(start, gen.cost_at(start), segments)


def parabolas(net: Network) -> dict[int, Parabola]:
    """Tangents crowd round each output of the merit order, and thin out from there."""
    check_network(net)
    units = net.generators.items()
    curved = {k: gen for k, gen in units if gen.quadratic and gen.min_output < gen.max_output}
    if not curved:
        return {}
    price, load, found = merit_order(net)[0], total_load(net), {}
    count = min(max(TANGENTS // len(curved), FEWEST), MOST)
    for k, gen in curved.items():
        low, high = gen.min_output, gen.max_output
        centre = min(max((price - gen.cost) / (2 * gen.quadratic), low), high)
        size = max(abs(centre), min(load / len(curved), high - low))
        step, reach = size / 4, max(load, size)
        ends = np.clip([low - centre, high - centre], -reach, reach) / step * (1 + 1e-9)
        first, last = np.arcsinh(ends)
        # A close pair meets in a corner at the centre, the exact answer if no line is congested.
        steps = np.r_[np.sinh(np.linspace(first, last, count)), -RESOLUTION, RESOLUTION]
        touching = np.unique((centre + step * steps).clip(low, high)).tolist()
        found[k] = Parabola(gen.cost, gen.quadratic, low, high, size, touching)
    return found


def linearization_error(net: Network) -> float:
    """The gap between cost and bound, in $/h, down to which `solve_opf` adds tangents.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> linearization_error(load_case("case5_pjm"))
    0.0
    """
    return sum((p.quadratic * (RESOLUTION * p.size) ** 2 for p in parabolas(net).values()), 0.0)


def total_load(net: Network) -> float:
    """The size of a grid in MW, which is never 0."""
    return sum(map(abs, net.loads.values())) or 1.0


@np.errstate(all="ignore")  # a linear cost divides by 0, and wants all or nothing
def merit_order(net: Network) -> tuple[float, float]:
    """The price and the cost of serving the load with no line limits: a bound without a solver.

    At any one price, the load's bill less the generators' greatest profits is a lower bound.
    Bisection finds the price at which they want to produce just the load.
    """
    load, missing, fixed, pieces = total_load(net), sum(net.loads.values()), 0.0, []
    for gen in net.generators.values():
        whole = LinearCost(0, gen.fixed, [Segment(gen.cost, gen.min_output, gen.max_output)])
        start, start_cost, segments = linear_cost(gen, load) if gen.curve else whole
        missing, fixed = missing - start, fixed + start_cost
        pieces += [(gen.quadratic, *segment) for segment in segments]
    quadratic, slope, low, high = np.reshape(pieces, (-1, 4)).T

    def wanted(price: float) -> np.ndarray:
        return np.where(price == slope, 0, (price - slope) / abs(2 * quadratic)).clip(low, high)

    def bound(price: float) -> float:
        profits = wanted(price) * (price - slope - np.nan_to_num(quadratic * wanted(price)))
        return float(fixed + price * missing - profits.sum())

    above = float(2 * (abs(slope) + 2 * quadratic * load).max(initial=0))
    below = -above
    for _ in range(100):
        price = (below + above) / 2
        below, above = (price, above) if wanted(price).sum() < missing else (below, price)
    return (price := max(below, above, key=bound)), bound(price)


def with_implied_limits(net: Network, ceiling: float) -> Network:
    """The grid with limits on output that no dispatch reaches if it costs `ceiling` or less.

    Each generator's lost profit, at the merit order's price, is at most `ceiling` less the merit
    order's cost. That confines all but a linear one at the margin, which the balance confines.
    """
    (price, floor), load, sizes = merit_order(net), total_load(net), {}
    doublings = np.outer([-1, 1], load * 2.0 ** np.arange(20))
    for k, gen in net.generators.items():
        outputs = doublings.clip(gen.min_output, gen.max_output)
        loss = np.vectorize(gen.cost_at)(outputs) - price * outputs
        least = np.minimum.accumulate(loss, axis=1)  # on the way out, in each direction
        too_dear = loss - least > 2 * (ceiling - floor) + 1e-6 * (abs(least) + 1)
        ends = np.where(too_dear, abs(outputs), math.inf).min(axis=1)
        sizes[k] = np.minimum(ends, [abs(gen.min_output), abs(gen.max_output)]).max()
    limit = 2 * (load + sum(sorted(sizes.values())[:-1]))
    units = {
        k: replace(g, min_output=max(g.min_output, -limit), max_output=min(g.max_output, limit))
        for k, g in net.generators.items()
    }
    return Network(net.loads, net.lines, units, net.base_mva, net.name)
