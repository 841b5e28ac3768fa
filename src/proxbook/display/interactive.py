"""A lab's figure as Plotly traces and layout, shared by the notebook and the web page."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

from proxbook.display.marks import Axis, Image, Line, Panel
from proxbook.display.style import PALETTE

GRID = "rgba(133,137,143,0.22)"
CONFIG = {"displayModeBar": False, "doubleClick": False, "responsive": True}


def traces(panels: Sequence[Panel | Image]) -> list[dict[str, Any]]:
    """Return one trace for each mark, without its coordinates."""
    return [
        {"xaxis": f"x{_suffix(i)}", "yaxis": f"y{_suffix(i)}"}
        | (_heatmap(mark) if isinstance(mark, Image) else _scatter(mark))
        for i, panel in enumerate(panels)
        for mark in panel.marks
    ]


def layout(panels: Sequence[Panel | Image], columns: int) -> dict[str, Any]:
    """Arrange the panels in a grid. Text takes its colour from the page, through lab.css."""
    has_axes = any(isinstance(panel, Panel) for panel in panels)
    rows = math.ceil(len(panels) / columns)
    row_height, row_gap, column_gap = (250, 80, 0.12) if has_axes else (200, 34, 0.03)
    inner_height = rows * row_height + (rows - 1) * row_gap
    width = (1 - column_gap * (columns - 1)) / columns
    margin = {"l": 58, "r": 10, "t": 26, "b": 46} if has_axes else {"l": 0, "r": 0, "t": 26, "b": 4}
    result: dict[str, Any] = {
        "template": {},
        "height": inner_height + margin["t"] + margin["b"],
        "margin": margin,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "showlegend": False,
        "dragmode": False,
        "annotations": [],
    }
    for i, panel in enumerate(panels):
        row, column = divmod(i, columns)
        left, top = column * (width + column_gap), 1 - row * (row_height + row_gap) / inner_height
        x, y = f"x{_suffix(i)}", f"y{_suffix(i)}"
        if isinstance(panel, Image):
            across: dict[str, Any] = {"visible": False}
            up: dict[str, Any] = {"visible": False, "autorange": "reversed"}
        else:
            across, up = _axis(panel.x), _axis(panel.y)
        if isinstance(panel, Image) or panel.equal:
            up |= {"scaleanchor": x, "constraintoward": "top"}
        fixed = {"fixedrange": True, "constrain": "domain"}
        across |= fixed | {"anchor": y, "domain": [left, min(left + width, 1)]}
        up |= fixed | {"anchor": x, "domain": [max(top - row_height / inner_height, 0), top]}
        result |= {f"xaxis{_suffix(i)}": across, f"yaxis{_suffix(i)}": up}
        if panel.title:
            place = {"x": left + width / 2, "y": top, "xref": "paper", "yref": "paper"}
            anchors = {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
            result["annotations"].append({"text": _text(panel.title)} | place | anchors)
    return result


def _suffix(index: int) -> str:
    return str(index + 1) if index else ""


def _text(text: str) -> str:
    """Plotly reads tags in labels, and hands text between dollars to MathJax."""
    return escape(text, quote=False).replace("$", "&#36;")


def _axis(axis: Axis) -> dict[str, Any]:
    limits = [axis.low, axis.high]
    result: dict[str, Any] = {
        "title": {"text": _text(axis.label), "standoff": 6, "font": {"size": 12}},
        "type": "log" if axis.log else "linear",
        "range": [math.log10(limit) for limit in limits] if axis.log else limits,
        "gridcolor": GRID,
        "linecolor": PALETTE["grey"],
        "showline": True,
        "zeroline": False,
        "exponentformat": "power",
    }
    if axis.log:
        result |= {"dtick": math.ceil(math.log10(axis.high / axis.low) / 6), "minexponent": 0}
    return result


def _scatter(line: Line) -> dict[str, Any]:
    color = PALETTE[line.color]
    modes = ["lines"] * bool(line.width) + ["markers"] * bool(line.marker)
    return {
        "type": "scatter",
        "mode": "+".join(modes) or "none",
        "name": _text(line.label),
        "line": {
            "color": color,
            "width": line.width,
            "dash": "6px,4px" if line.dashed else "solid",
        },
        "marker": {"color": color, "size": line.marker_size, "symbol": line.marker or "circle"},
        "hovertemplate": "%{x:.4~g}, %{y:.4~g}" + ("" if line.label else "<extra></extra>"),
    }


def _heatmap(image: Image) -> dict[str, Any]:
    lowest, colors = image._scale
    return {
        "type": "heatmap",
        "zmin": lowest,
        "zmax": image.limit,
        "colorscale": [[i / (len(colors) - 1), color] for i, color in enumerate(colors)],
        "showscale": False,
        "hovertemplate": "%{z:.2f}<extra></extra>",
    }
