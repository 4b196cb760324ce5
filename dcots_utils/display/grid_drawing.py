"""A picture of a grid, with the flows and prices of a result. Points are complex numbers."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patheffects import Normal, Stroke, withStroke
from matplotlib.transforms import Affine2D

from dcots_utils.display.grid_layout import grid_layout
from dcots_utils.display.style import COLORS
from dcots_utils.grid import Network
from dcots_utils.grid.errors import check_type, number, shown
from dcots_utils.switching import Result

Labels = Mapping[int, str] | bool | None

FEW_BUSES = 8  # up to here, every number is written out
_PRICES = LinearSegmentedColormap.from_list("prices", ["#F1F8FD", COLORS["sky"], "#06406B"])
_DOUBLED = [Stroke(linewidth=5.5), Stroke(linewidth=1.2, foreground="white")]
_STYLES: dict[str, dict[str, Any]] = {
    "closed": {"color": "#555B64", "linewidth": 1.6},
    "congested": {"color": COLORS["red"], "path_effects": _DOUBLED},
    "open": {"color": COLORS["grey"], "linewidth": 1.4, "linestyle": (0, (2.5, 2))},
}
_HALO = [Stroke(linewidth=12, foreground=COLORS["yellow"])]
_BUS: dict[str, Any] = {"markeredgecolor": COLORS["ink"], "linestyle": "none"}


def draw_grid(
    grid: Network | Result,
    ax: Axes | None = None,
    *,
    open_lines: Iterable[int] = (),
    highlight: Iterable[int] = (),
    line_labels: Labels = None,
    bus_labels: Labels = None,
    title: str | None = None,
    price_range: tuple[float, float] | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a network, or a result with its flows and prices.

    An arrow gives a flow's direction and the line's width its loading. A congested line is
    doubled and red; an open one is dashed and crossed. A bus is square if it has a generator, and
    darker the higher its price. Buses stay where they are when lines open.

    Parameters
    ----------
    grid
        A network or a result, of at most 300 buses and 1,000 lines.
    ax
        Where to draw; by default a new figure of a suitable size.
    open_lines
        Lines of a network to draw open. A result brings its own.
    highlight
        Lines to set on a yellow band, such as a path or a cycle.
    line_labels, bus_labels
        Plain texts by id. True gives each line's id (with its flow and rating, if there is room),
        or each bus's price, output and load; False gives none. By default True up to 8 buses.
    title
        Plain text; by default a result's cost or status.
    price_range
        The prices at the ends of the colour scale, to share it between pictures.
    legend
        Whether to add a key and, where prices are not written out, their colour scale.

    Returns
    -------
    Axes
        Its ``.figure`` is what `explore` wants.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from dcots_utils import load_case, solve_opf
    >>> draw_grid(solve_opf(load_case("triangle")), Figure().add_subplot()).get_title()
    'cost 2,700.00 $/h'
    """
    result = _as_result(grid, open_lines)
    check_type(ax, Axes | None, "give all but ax by keyword: ax must be one Matplotlib Axes")
    net, few = result.network, len(result.network.buses) <= FEW_BUSES
    places, marked = grid_layout(net), net.line_ids(highlight)
    for kind, labels, ids in [("line", line_labels, net.lines), ("bus", bus_labels, net.loads)]:
        check_type(labels, Mapping | bool | None, f"{kind}_labels must be a dictionary or a bool")
        if isinstance(labels, Mapping) and (unknown := labels.keys() - ids.keys()):
            raise ValueError(f"there is no {kind} {unknown.pop()!r} to label")
    bus_texts = _chosen(bus_labels, few, {i: _bus_text(result, i) for i in net.buses})
    if ax is None:
        size = (6.4, 4.3) if few else (6.4, 4.8) if len(places) <= 40 else (8, 6)
        ax = plt.subplots(figsize=size, layout="constrained")[1]
    routes, centre = _routes(net, places), sum(places.values()) / len(places)
    corners = np.hstack([*places.values(), *routes.values()])
    labelled = bus_texts or (few and line_labels is not False)
    unit = _frame(ax, corners, margin=(68, 38) if labelled else (10, 12))
    roomy = few and unit >= 70 and len(net.lines) <= len(net.buses) + 2
    usual = {e: _line_text(result, e) if roomy else str(e) for e in net.lines}
    line_texts = _chosen(line_labels, few, usual)
    bus_size = float(np.clip(0.42 * unit, 6, 23))
    scale = _price_scale(result, price_range)
    for e, route in routes.items():
        _draw_line(ax, result, e, route, bus_size / 23, e in marked)
        middle, side = route[1], 1j * (route[2] - route[0])
        outward = middle + 9 * (middle - route[::2].mean()) - centre + 0.01j
        side *= np.copysign(1, (outward / side).real)
        _write(ax, line_texts.get(e), middle, side, 0.4 * bus_size, few)
    graph = net.graph()
    for i, place in places.items():
        _draw_bus(ax, result, i, place, bus_size, scale)
        away = _free_side(place, [places[j] for j in graph[i]], centre)
        _write(ax, bus_texts.get(i), place, away, 0.62 * bus_size + 4, few)
    if title is None and isinstance(grid, Result):
        title = result.status if result.cost is None else f"cost {result.cost:,.2f} $/h"
    ax.set_title(title or "", parse_math=False)
    if legend:
        _add_key(ax, result)
    if legend and result.prices and not (few and bus_labels in (None, True)):
        shades = ScalarMappable(scale, _PRICES)
        plt.colorbar(shades, ax=ax, label="price ($/MWh)", shrink=0.55, aspect=25, pad=0.01)
    return ax


def _as_result(grid: Network | Result, open_lines: Iterable[int]) -> Result:
    if isinstance(grid, Network):
        return Result(grid, "unknown", open_lines=tuple(grid.line_ids(open_lines)))
    check_type(grid, Result, "expected a Network or a Result (see load_case)")
    if grid.network.line_ids(open_lines):
        raise ValueError("a result has its own open lines: draw solve_opf(net, open_lines=...)")
    return grid


def _chosen(labels: Labels, few: bool, usual: dict[int, str]) -> Mapping[int, str]:
    if isinstance(labels, Mapping):
        return labels
    return usual if (few if labels is None else labels) else {}


def _number(value: float) -> str:
    rounded = round(value, 1 if abs(value) < 100 else 0) + 0.0
    return f"{rounded:,g}".replace("inf", "∞").replace("-", "−")


def _line_text(result: Result, e: int) -> str:
    if e in result.open_lines:
        return f"line {e}\nopen"
    flow = f"{_number(abs(result.flows[e]))} of" if result.flows else "max"
    return f"line {e}\n{flow} {_number(result.network.lines[e].rating)} MW"


def _bus_text(result: Result, i: int) -> str:
    rows = [f"{_number(result.prices[i])} $/MWh"] if result.prices else []
    if here := {k: gen for k, gen in result.network.generators.items() if gen.bus == i}:
        made = sum(result.dispatch.get(k, gen.max_output) for k, gen in here.items())
        rows.append(f"gen {'' if result.dispatch else '≤ '}{_number(made)} MW")
    if load := result.network.loads[i]:
        rows.append(f"load {_number(load)} MW")
    return "\n".join(rows)


def _price_scale(result: Result, price_range: tuple[float, float] | None) -> Normalize:
    prices = list(result.prices.values()) or [0.0]
    ends = (min(prices), max(prices)) if price_range is None else price_range
    if np.shape(ends) != (2,):
        raise ValueError(f"price_range must be a pair (low, high), not {shown(price_range)}")
    low, high = sorted(number(end, "an end of price_range") for end in ends)
    return Normalize(low, max(high, low + 1))  # or rounding errors would fill the whole scale


def _frame(ax: Axes, corners: np.ndarray, margin: tuple[int, int]) -> float:
    """Fit the grid in the axes, less a margin in points. Return the points per unit length."""
    points = np.column_stack([corners.real, corners.imag])
    room = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    span = np.maximum(np.ptp(points, axis=0), 0.5)
    border = np.minimum(margin, room / 4.5)
    unit = min((room - 2 * border) / span)
    centre, half = (points.min(0) + points.max(0)) / 2, span / 2 + border / unit
    ax.update_datalim([centre - half, centre + half])
    ax.margins(0.026)  # with less, Matplotlib never zooms back in after laying out the figure
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return unit


def _routes(net: Network, places: dict[int, complex]) -> dict[int, np.ndarray]:
    """Each line's start, middle and end. The middles of parallel lines are moved apart."""
    graph, routes = net.graph(), {}
    for e, line in net.lines.items():
        (i, j), (start, end) = sorted(line.ends), (places[bus] for bus in line.ends)
        bundle = list(graph[i][j])
        bow = 0.3j * (bundle.index(e) - (len(bundle) - 1) / 2) / max(len(bundle) - 1, 1) ** 0.5
        routes[e] = np.array([start, (start + end) / 2 + bow * (places[j] - places[i]), end])
    return routes


def _draw_line(
    ax: Axes, result: Result, e: int, route: np.ndarray, scale: float, marked: bool
) -> None:
    (start, middle, end), t = route, np.linspace(-1, 1, 15)
    curve = middle + t * (end - start) / 2 + t**2 * ((start + end) / 2 - middle)
    flow, opened = result.flows.get(e, 0.0), e in result.open_lines
    state = "open" if opened else "congested" if e in result.congested_lines else "closed"
    style = dict(_STYLES[state])
    if state == "closed" and result.flows:
        loading = abs(flow) / result.network.lines[e].rating
        style["linewidth"] = (0.9 + 3.6 * loading) * scale**0.5
    if marked:
        ax.plot(curve.real, curve.imag, path_effects=_HALO, zorder=1, gid=f"highlight {e}")
    ax.plot(curve.real, curve.imag, gid=f"line {e}", **style)
    if opened or abs(flow) > 1e-6:
        turn = Affine2D().rotate(0 if opened else np.angle((end - start) * flow))
        shape: Any = "X" if opened else [(1, 0), (-0.8, 0.7), (-0.4, 0), (-0.8, -0.7), (1, 0)]
        size = 12 * scale**0.4 if opened else 19 * scale ** (0.3 if state == "congested" else 0.9)
        colour = COLORS["ink"] if opened else style["color"]
        marker = MarkerStyle(shape, transform=turn)
        look = {"ms": size, "color": colour, "mec": "white", "mew": 0.5, "zorder": 3}
        ax.plot(middle.real, middle.imag, marker=marker, gid=f"mark {e}", **look)


def _draw_bus(ax: Axes, result: Result, i: int, at: complex, size: float, scale: Normalize) -> None:
    shade = scale(result.prices[i]) if result.prices else 0.0
    fill = _PRICES(shade) if result.prices else "white"
    shape = "s" if any(gen.bus == i for gen in result.network.generators.values()) else "o"
    look = {"ms": size, "mfc": fill, "mew": size / 20, "zorder": 4, **_BUS}
    ax.plot(at.real, at.imag, marker=shape, gid=f"bus {i}", **look)
    text: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 5}
    font = min(11, 0.62 * size, 1.45 * size / len(str(i)))
    ink = "white" if shade > 0.68 else COLORS["ink"]
    ax.text(at.real, at.imag, str(i), size=font, color=ink, **text)


def _free_side(place: complex, neighbours: list[complex], centre: complex) -> complex:
    """The compass direction that is clear of the bus's lines and, if possible, points outward."""
    compass = np.exp(2j * np.pi * np.arange(8) / 8)
    clear = [min([1.2, *(abs(np.angle((z - place) / way)) for z in neighbours)]) for way in compass]
    return compass[np.argmax(clear + 0.1 * np.cos(np.angle((place - centre) / compass)))]


def _write(ax: Axes, text: str | None, at: complex, way: complex, gap: float, big: bool) -> None:
    """Set plain text `gap` points from a place, in the given direction."""
    if text is None:
        return
    way /= abs(way)
    across, up = (1 + (part > 0.3) - (part < -0.3) for part in (way.real, way.imag))
    ax.annotate(
        str(text),
        (at.real, at.imag),
        (gap * way.real, gap * way.imag),
        textcoords="offset points",
        ha=("right", "center", "left")[across],
        va=("top", "center", "bottom")[up],
        size=9.5 if big else 8,
        path_effects=[withStroke(linewidth=2.5, foreground="white"), Normal()],
        parse_math=False,
        in_layout=False,
        zorder=6,
    )


def _add_key(ax: Axes, result: Result) -> None:
    keys = {"generator": Line2D([], [], marker="s", ms=9, mfc="white", **_BUS)}
    if result.flows:
        keys["flow (wider: fuller)"] = Line2D([], [], marker=">", **_STYLES["closed"])
        keys["congested"] = Line2D([], [], **_STYLES["congested"])
    keys["open"] = Line2D([], [], marker="X", mfc=COLORS["ink"], mew=0, ms=8, **_STYLES["open"])
    columns = 4 if ax.bbox.width > 4 * ax.figure.dpi else 2
    look: dict[str, Any] = {"fontsize": 9, "frameon": False, "columnspacing": 1.2, "ncols": columns}
    ax.legend(keys.values(), keys, loc="upper center", bbox_to_anchor=(0.5, 0), **look)
