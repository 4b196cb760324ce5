"""One cycle drawn as a ring, with some of its lines picked out."""

from collections.abc import Collection, Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from dcots_utils.display.style import COLORS
from dcots_utils.grid import Cycle
from dcots_utils.grid.errors import check_type, listed_lines, shown


def draw_cycle(
    cycle: Cycle,
    ax: Axes | None = None,
    *,
    lines: Collection[int] = (),
    buses: Collection[int] = (),
    line_labels: Mapping[int, str] | None = None,
    bus_labels: Mapping[int, str] | None = None,
) -> Axes:
    """Draw a cycle clockwise from the top, with `lines` thick and blue and `buses` orange.

    Lines are numbered inside the ring; `line_labels` and `bus_labels` go outside it.

    Examples
    --------
    >>> from dcots_utils import load_case
    >>> from matplotlib.figure import Figure
    >>> ring = Cycle.of(load_case("hexagon"), range(1, 7))
    >>> len(draw_cycle(ring, Figure().subplots(), lines=ring.path(1, 3)).lines)
    6
    """
    check_type(cycle, Cycle, "expected a Cycle, such as Cycle.of(net, lines)")
    check_type(ax, Axes | None, "give all but ax by keyword: ax must be one Matplotlib Axes")
    lines = listed_lines(lines, len(cycle))
    if isinstance(buses, str) or not isinstance(buses, Collection):
        raise TypeError(f"buses must be a list of bus numbers, not {shown(buses)}")
    if not all(isinstance(labels, Mapping | None) for labels in (line_labels, bus_labels)):
        raise TypeError("line_labels and bus_labels must be dictionaries by id")
    axes = ax or plt.subplots(figsize=(3.6, 3.6))[1]

    def at(position: float | np.ndarray, radius: float = 1.0) -> tuple:
        turn = 2 * np.pi * position / len(cycle)
        return radius * np.sin(turn), radius * np.cos(turn)

    def write(text: object, position: float, radius: float, color: str = "ink") -> None:
        x, y = at(position, radius)
        axes.text(x, y, str(text), ha="center", va="center", c=COLORS[color], parse_math=False)

    for k, (bus, e) in enumerate(zip(cycle.buses, cycle.lines, strict=True)):
        color, width = ("blue", 5) if e in lines else ("grey", 1.5)
        axes.plot(*at(np.linspace(k, k + 1)), color=COLORS[color], lw=width, zorder=1)
        face = COLORS["orange"] if bus in buses else "white"
        x, y = at(k)
        axes.scatter(x, y, s=420, color=face, edgecolors=COLORS["ink"], zorder=2)
        write(bus, k, 1)
        write(e, k + 0.5, 0.8, color)
        write((line_labels or {}).get(e, ""), k + 0.5, 1.36)
        write((bus_labels or {}).get(bus, ""), k, 1.48)
    axes.set(xlim=(-1.7, 1.7), ylim=(-1.6, 1.6), aspect="equal")
    axes.set_axis_off()
    return axes
