"""Pictures of polytopes, of the hull's bound over the (s, l) plane, and of an elimination."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from dcots_utils.display.interactive import rotatable
from dcots_utils.display.style import COLORS
from dcots_utils.grid.errors import check_type
from dcots_utils.polyhedra import FAMILIES, PathPair, Polyhedron, Step, hull_families
from dcots_utils.polyhedra._arguments import one_number_each
from dcots_utils.polyhedra.inequality import latex_name

__all__ = ["FAMILY_COLORS", "compare_polytopes", "draw_bound", "draw_pairings", "draw_polytope"]

_HUES = "orange", "sky", "green", "purple"
#: The colour of each family, the same in every figure.
FAMILY_COLORS = {family: COLORS[hue] for family, hue in zip(FAMILIES, _HUES, strict=True)}


def draw_polytope(
    ax: Any,
    polytope: Polyhedron,
    color: str = COLORS["blue"],
    label: str | None = None,
    alpha: float = 0.3,
) -> None:
    """Draw a polytope in two variables on plain axes, or in three on 3-D axes.

    Examples
    --------
    >>> ax = Figure().subplots()
    >>> draw_polytope(ax, Polyhedron.parse(["x >= 0", "y >= 0", "x + y <= 1"]))
    >>> ax.patches[0].get_xy().tolist()
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]
    """
    check_type(ax, Axes, "ax must be one Matplotlib Axes")
    _check(polytope, 3 if ax.name == "3d" else 2)
    axes = zip("xyz", polytope.variables, strict=False)
    ax.set(**{f"{axis}label": _axis_label(name) for axis, name in axes})
    if ax.name != "3d":
        corners = _in_turn(np.array(polytope.vertices(), dtype=float))
        ax.fill(*corners.T, facecolor=(color, alpha), edgecolor=color, lw=1.8, label=label)
        return
    faces = _faces(polytope)
    # Matplotlib can miscompute the limits of polygons of unequal length, so repeat last corners.
    faces = [np.pad(f, [(0, max(map(len, faces)) - len(f)), (0, 0)], "edge") for f in faces]
    style = {"facecolors": [(color, alpha)], "edgecolors": COLORS["ink"]}
    ax.add_collection3d(Poly3DCollection(faces, linewidths=0.7, label=label, **style))
    ax.auto_scale_xyz(*np.vstack(faces).T, had_data=True)
    ax.locator_params(nbins=4, integer=True)
    ax.set_box_aspect((1, 1, 1.15), zoom=0.82)
    ax.zaxis.set_rotate_label(False)
    ax.zaxis.labelpad = 0
    ax.view_init(elev=14, azim=32)


def compare_polytopes(
    polytopes: Mapping[str, Polyhedron], *, alt: str, points: Iterable[Sequence[Any]] = ()
) -> Any:
    """Overlay polytopes in the same three variables, with dots at `points`, in a scene to turn.

    In print they stand side by side.

    Examples
    --------
    >>> pair = PathPair([1], [2], big_m=4)
    >>> scene = compare_polytopes({"LP": pair.relaxation(), "hull": pair.hull()}, alt="Two sets")
    """
    check_type(polytopes, Mapping, "expected a dictionary that pairs names with polytopes")
    for polytope in polytopes.values():
        _check(polytope, 3)
    if not 1 <= len(polytopes) <= 3 or len({p.variables for p in polytopes.values()}) != 1:
        raise ValueError("compare one to three polytopes, with the same variables in one order")
    check_type(points, Iterable, "points must be a list")
    exact_dots = [one_number_each(point, polytope.variables, "a point") for point in points]
    dots = np.array(exact_dots, dtype=float).reshape(-1, 3)
    scene, twin = go.Figure(), Figure(figsize=(7.8, 3.3))
    corners = np.array([v for p in polytopes.values() for v in p.vertices()], dtype=float)
    colors = [COLORS[name] for name in ("grey", "orange", "blue")][-len(polytopes) :]
    for i, ((name, polytope), color) in enumerate(zip(polytopes.items(), colors, strict=True), 1):
        ax = twin.add_subplot(1, len(colors), i, projection="3d")
        draw_polytope(ax, polytope, color)
        ax.auto_scale_xyz(*corners.T, had_data=True)  # one scale for all the panels
        ax.plot(*dots.T, "o", color=COLORS["ink"], markersize=3)
        ax.set_title(name, parse_math=False)
        scene.add_traces(_traces(name, polytope, color, 0.5 if i == len(colors) else 0.15))
    marker = {"size": 3.5, "color": COLORS["ink"]}
    scene.add_scatter3d(**_xyz(dots), mode="markers", marker=marker, showlegend=False)
    axes = zip("xyz", map(_plotly_text, polytope.variables), strict=True)
    for axis, name in axes:
        scene.update_scenes({f"{axis}axis": {"title": name.replace("delta", "δ"), "nticks": 5}})
    camera = {"eye": {"x": 2.0, "y": 1.05, "z": 0.35}, "center": {"z": -0.15}}
    scene.update_scenes(aspectmode="cube", camera=camera).update_layout(height=380)
    scene.update_layout(margin=dict.fromkeys("lrtb", 0), legend={"orientation": "h", "y": 1})
    return rotatable(scene, twin=twin, alt=alt)


def draw_bound(ax: Axes, pair: PathPair, families: Sequence[str] = FAMILIES) -> None:
    """Colour the (s, l) plane by the family that bounds the angle difference most tightly.

    The bound is printed at each integer point, in red where it exceeds what the set allows.

    Examples
    --------
    >>> ax = Figure().subplots()
    >>> draw_bound(ax, PathPair([1], [2], big_m=4), ["C-PVI"])
    >>> [text.get_text() for text in ax.texts]
    ['1', '3', '2', '4']
    """
    check_type(ax, Axes, "ax must be one Matplotlib Axes")
    check_type(pair, PathPair, "pair must be a PathPair")
    check_type(families, Iterable, "families must be a list of names")
    families = [families] if isinstance(families, str) else list(families)
    if not families:
        raise ValueError(f"name at least one family of {FAMILIES}")
    pair.described_by(*families)  # refuses an unknown name
    table = hull_families(pair.short_weight, pair.long_weight, pair.big_m)
    p, q = len(pair.short), len(pair.long)
    plane = Polyhedron.parse([f"0 <= l <= {q}", f"0 <= s <= {p}"])
    bounds = {name: "{} + {}*s + {}*l".format(*table[name]) for name in families}
    drawn: dict[str, Polyhedron] = {}
    for name, bound in bounds.items():
        region = plane.with_rows(*(f"{bound} <= {other}" for other in bounds.values()))
        if region.dimension() == 2 and region not in drawn.values():
            draw_polytope(ax, region, FAMILY_COLORS[name], name, alpha=0.45)
            drawn[name] = region
    for s, ell in np.ndindex(p + 1, q + 1):
        value = min(c + a * s + b * ell for c, a, b in map(table.__getitem__, families))
        y = [int(e >= s) for e in range(p)] + [int(e >= ell) for e in range(q)]
        color = COLORS["red" if value > pair.largest_angle(y) else "ink"]
        disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": color}
        ax.text(ell, s, f"{float(value):.3g}", color=color, ha="center", va="center", bbox=disc)
    ax.set(xticks=range(q + 1), xlabel=r"$\ell$, open lines on the long path")
    ax.set(yticks=range(p + 1), ylabel="$s$, open lines on the short path")
    ax.margins(0.08)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1)


def draw_pairings(step: Step) -> Figure:
    """Tabulate one elimination: a row per upper bound, a column per lower bound.

    Examples
    --------
    >>> from dcots_utils.polyhedra import eliminate
    >>> figure = draw_pairings(eliminate(Polyhedron.parse(["x <= z", "z <= 3"]), "z"))
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['$x \\\\leq 3$']
    """
    check_type(step, Step, "step must be the result of eliminate")
    if not 0 < (count := len(step.combinations)) <= 100:
        raise ValueError(f"can draw 1 to 100 pairings, not {count}; print the step")
    size = (2.3 * (len(step.lower) + 1), 1.2 + 0.42 * len(step.upper))
    figure, ax = plt.subplots(figsize=size)
    fills = {"kept": (COLORS["sky"], 0.45), "pruned": (COLORS["grey"], 0.12)}
    for k, pair in enumerate(step.combinations):
        column, row = divmod(k, len(step.upper))
        fill = fills["kept" if pair.row in step.after.rows else "pruned"]
        ax.barh(row, 0.98, 0.92, column - 0.49, color=fill)
        ax.text(column, row, pair.row._repr_latex_(), ha="center", va="center", size=10)
    ax.set_xticks(range(len(step.lower)), [row._repr_latex_() for row in step.lower])
    ax.set_yticks(range(len(step.upper)), [row._repr_latex_() for row in step.upper])
    name = _axis_label(step.variable)
    ax.set(title=f"lower bounds on {name}", ylabel="upper bounds", frame_on=False)
    ax.set(xlim=(-0.5, len(step.lower) - 0.5), ylim=(len(step.upper) - 0.5, -0.5))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    key = [Patch(color=fill, label=fate) for fate, fill in fills.items()]
    figure.legend(handles=key, loc="outside lower right", ncols=2)
    return figure


def _check(polytope: Polyhedron, size: int) -> None:
    check_type(polytope, Polyhedron, "expected a Polyhedron.parse(rows), pair.hull() or the like")
    if len(polytope.variables) != size:
        raise ValueError(f"these axes show {size} variables, not {polytope.variables}")
    if polytope.is_empty() or not polytope.is_bounded():
        raise ValueError("only a bounded polyhedron with at least one point can be drawn")


def _axis_label(name: str) -> str:
    return f"${latex_name(name)}$" if name.replace("_", "").isalnum() else name.replace("$", r"\$")


def _plotly_text(name: Any) -> str:
    """Plotly would read tags as HTML, and what lies between dollar signs as LaTeX."""
    return escape(str(name), quote=False).replace("$", "&#36;")


def _in_turn(corners: np.ndarray) -> np.ndarray:
    """The corners of a flat convex polygon, in order round it."""
    offsets = corners - corners.mean(axis=0)
    if corners.shape[1] == 3:
        offsets = offsets @ np.linalg.svd(offsets)[2].T
    return corners[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]


def _faces(polytope: Polyhedron) -> list[np.ndarray]:
    """The corners of each facet."""
    lean, corners = polytope.irredundant(), np.array(polytope.vertices())
    rows = zip(lean.A, lean.b, strict=True)
    return [_in_turn(corners[corners @ a == b].astype(float)) for a, b in rows]


def _xyz(points: np.ndarray) -> dict[str, Any]:
    return dict(zip("xyz", points.T.tolist(), strict=True))


def _traces(name: str, polytope: Polyhedron, color: str, opacity: float) -> list[Any]:
    faces = _faces(polytope)
    fans = [face[[0, k, k + 1]] for face in faces for k in range(1, len(face) - 1)]
    corners = np.array(fans).reshape(-1, 3)
    triangles = dict(zip("ijk", np.arange(len(corners)).reshape(-1, 3).T.tolist(), strict=True))
    edges = np.vstack([[*face, face[0], [np.nan] * 3] for face in faces])  # NaN lifts the pen
    common = {"name": _plotly_text(name), "legendgroup": str(name), "hoverinfo": "skip"}
    return [
        go.Mesh3d(**_xyz(corners), **triangles, color=color, opacity=opacity, **common),
        go.Scatter3d(**_xyz(edges), mode="lines", line={"color": color, "width": 4}, **common),
    ]
