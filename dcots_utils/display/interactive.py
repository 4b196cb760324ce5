"""Figures that a reader can move: live in Jupyter, drawn in advance for the site and the PDF.

The book's build sets the environment variable ``DCOTS_STATIC``, which chooses the second form.
"""

import io
import itertools
import json
import math
import os
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
import plotly.graph_objects as go
from matplotlib.figure import Figure

from dcots_utils.grid.errors import check_type

_MAX_FRAMES = 100

# Frames are stored in the order of itertools.product, so the sliders are the digits of an index.
_SHOW_FRAME = """
let index = 0;
for (const slider of this.querySelectorAll('.explore-slider input')) {
  const label = JSON.parse(slider.dataset.labels)[slider.value];
  slider.nextElementSibling.textContent = label;
  slider.setAttribute('aria-valuetext', label);
  index = index * (Number(slider.max) + 1) + Number(slider.value);
}
this.querySelectorAll('.explore-frame').forEach((frame, i) => frame.hidden = i != index);
"""


class _Slider:
    """The values of one argument, with the text beside each and the position to start at."""

    def __init__(self, name: str, choices: Iterable[Any], start: Mapping, titles: Mapping) -> None:
        if isinstance(choices, str) or not isinstance(choices, Iterable):
            raise TypeError(f"the slider {name!r} needs a list of values, not {choices!r}")
        values = list(choices.values() if isinstance(choices, Mapping) else choices)
        if len(values) < 2:
            raise ValueError(f"the slider {name!r} needs at least two values")
        if name in start and start[name] not in values:
            raise ValueError(f"the slider {name!r} cannot start at {start[name]!r}, only {values}")
        shown = choices if isinstance(choices, Mapping) else values
        self.labels = [f"{label:g}" if isinstance(label, float) else str(label) for label in shown]
        self.start = values.index(start[name]) if name in start else 0
        self.title, self.values = titles.get(name, name.replace("_", " ")), values


class _Output:
    """One output in several formats, of which Jupyter, the site and the PDF each pick one."""

    def __init__(self, html: str, attributes: str, alt: str, others: dict[str, Any]) -> None:
        page = f'<div {attributes} role="group" aria-label="{escape(alt)}">{html}</div>'
        self.formats = {"text/html": page, "text/plain": alt} | others

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self.formats


def explore(
    draw: Callable[..., Any],
    /,
    *,
    alt: str,
    start: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    **choices: Iterable[Any],
) -> Any:
    """Show what ``draw`` returns, under one slider for each of its arguments.

    Parameters
    ----------
    draw
        Takes one keyword argument per slider. Returns a Matplotlib figure, or an object that
        Jupyter shows as HTML or LaTeX.
    alt
        What the figure shows, for a reader who cannot see it.
    start
        The values at which sliders start, and at which the PDF prints the figure. A slider that
        is not named starts at its first value.
    labels
        Titles for sliders, where the argument's name will not do.
    **choices
        Each slider's values. A dictionary maps the text beside the slider to the value.

    Returns
    -------
    object
        The output, to leave as the last line of a cell. The built book draws every combination
        of values in advance, and refuses more than 100.

    Examples
    --------
    >>> from IPython.display import Math
    >>> squares = explore(lambda n: Math(f"{n}^2 = {n * n}"), alt="Squares", n=[1, 2, 3])
    >>> slider, view = squares.children
    >>> slider.index = 2
    >>> "3^2 = 9" in view.value
    True
    """
    start, labels = start or {}, labels or {}
    check_type(draw, Callable, "explore needs the function that draws")
    check_type(start, Mapping, "start must be a dictionary by the name of the slider")
    check_type(labels, Mapping, "labels must be a dictionary by the name of the slider")
    if not choices:
        raise ValueError("explore needs at least one slider, such as M=[1, 2, 3]")
    if unknown := sorted({*start, *labels} - set(choices)):
        raise ValueError(f"no slider is called {unknown[0]!r}; there are {list(choices)}")
    sliders = [_Slider(name, values, start, labels) for name, values in choices.items()]

    def frame(positions: Iterable[int]) -> Any:
        return draw(**{n: s.values[i] for n, s, i in zip(choices, sliders, positions, strict=True)})

    return (_predrawn if _is_static() else _live)(frame, sliders, alt)


def rotatable(figure: go.Figure, *, twin: Figure, alt: str) -> Any:
    """Show a Plotly figure that the reader can turn, and print its twin in the PDF.

    Parameters
    ----------
    figure
        The figure for Jupyter and the site.
    twin
        The same scene in Matplotlib, for the PDF.
    alt
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> import plotly.graph_objects as go
    >>> from matplotlib.figure import Figure
    >>> edge = go.Figure(go.Scatter3d(x=[0, 1], y=[0, 1], z=[0, 1]))
    >>> output = rotatable(edge, twin=Figure(), alt="A diagonal of the unit cube")
    """
    figure = go.Figure(figure).update_layout(template="plotly_white", width=None)
    scene, static = json.loads(figure.to_json()), _is_static()
    # With the height on its box and not in the layout, the page can shrink it for a phone.
    height = figure.layout.height or 480
    plot = figure.update_layout(height=None).to_html(
        full_html=False,
        include_plotlyjs=False if static else "cdn",  # Colab needs it; JupyterLab takes the scene
        default_height=f"{height}px",
        config={"displayModeBar": False, "responsive": True, "scrollZoom": False},
    )
    plt.close(twin)  # given a picture as well, JupyterLab would show that instead
    other = _printed(twin) if static else {"application/vnd.plotly.v1+json": scene}
    return _Output(plot, 'class="rotatable"', alt, other)


def _is_static() -> bool:
    return bool(os.environ.get("DCOTS_STATIC"))


def _live(frame: Callable[..., Any], sliders: list[_Slider], alt: str) -> widgets.VBox:
    """Sliders that ask the kernel for each frame."""
    controls = [
        widgets.SelectionSlider(
            options=list(zip(slider.labels, itertools.count())),
            index=slider.start,
            description=slider.title,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "32em", "max_width": "95%"},
        )
        for slider in sliders
    ]
    view = _following(controls, lambda: _html(frame(control.index for control in controls), alt))
    return widgets.VBox([*controls, view])


def _following(controls: Iterable[widgets.Widget], html: Callable[[], str]) -> widgets.HTMLMath:
    """A view that is drawn again whenever one of the controls moves."""
    view = widgets.HTMLMath(html())
    for control in controls:
        control.observe(lambda _: view.set_trait("value", html()), "value")
    return view


def _predrawn(frame: Callable[..., Any], sliders: list[_Slider], alt: str) -> _Output:
    """Plain HTML sliders over every frame, with the starting frame alone for print."""
    sizes = [len(slider.values) for slider in sliders]
    if (count := math.prod(sizes)) > _MAX_FRAMES:
        raise ValueError(f"{count} frames are too many for a page: keep to {_MAX_FRAMES}")
    start = tuple(slider.start for slider in sliders)
    parts = [_slider_html(slider) for slider in sliders]
    for positions in itertools.product(*map(range, sizes)):
        drawn = frame(positions)
        if positions == start:
            printed = _printed(drawn)
        hidden, html = "" if positions == start else " hidden", _html(drawn, alt)
        parts.append(f'<div class="explore-frame mathjax_process"{hidden}>{html}</div>')
    attributes = f'class="explore" oninput="{escape(_SHOW_FRAME)}"'
    return _Output("".join(parts), attributes, alt, printed)


def _slider_html(slider: _Slider) -> str:
    title, label = escape(slider.title), escape(slider.labels[slider.start])
    return (
        f'<label class="explore-slider"><span>{title}</span>'
        f'<input type="range" autocomplete="off" max="{len(slider.values) - 1}" '
        f'value="{slider.start}" aria-label="{title}" aria-valuetext="{label}" '
        f'data-labels="{escape(json.dumps(slider.labels))}"><output>{label}</output></label>'
    )


def _html(drawn: Any, alt: str) -> str:
    if isinstance(drawn, Figure):
        source = f"data:image/webp;base64,{_base64(drawn, 'webp')}"
        return f'<img src="{source}" alt="{escape(alt)}" style="max-width: 100%">'
    if html := _shown_as(drawn, "html"):
        return html
    if latex := _shown_as(drawn, "latex"):
        formula = latex.strip().removeprefix(r"\[").removesuffix(r"\]").strip("$")
        return rf"\[{escape(formula)}\]"
    raise TypeError(
        "draw must return a Matplotlib figure or an object shown as HTML or LaTeX, "
        f"not {type(drawn).__name__}"
    )


def _printed(drawn: Any) -> dict[str, str]:
    if isinstance(drawn, Figure):
        return {"image/png": _base64(drawn, "png")}
    latex = _shown_as(drawn, "latex")
    return {"text/latex": latex} if latex else {}


def _shown_as(drawn: Any, language: str) -> str | None:
    method = getattr(drawn, f"_repr_{language}_", None)
    return method() if method else None


def _base64(figure: Figure, image_format: str) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=image_format)
    plt.close(figure)  # or Jupyter would show it again below the cell
    return b64encode(buffer.getvalue()).decode()
