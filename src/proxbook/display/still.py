"""A lab's figure as a picture, for print and for pages without JavaScript."""

import io
import math
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from proxbook.display.marks import Coordinates, Image, Line, Panel, columns_for
from proxbook.display.style import PALETTE, matplotlib_style

MARKERS = {None: "", "circle": "o", "star": "*", "x": "X"}
POINTS_PER_PIXEL = 0.75


def still(panels: Sequence[Panel | Image], marks: Sequence[Coordinates]) -> bytes:
    """Return a PNG of the panels with these coordinates."""
    columns = columns_for(panels)
    rows = math.ceil(len(panels) / columns)
    coordinates, picture = iter(marks), io.BytesIO()
    with mpl.rc_context(matplotlib_style()):
        figure = Figure(figsize=(7.6, 0.9 + 2.2 * rows))
        for i, panel in enumerate(panels):
            axes = figure.add_subplot(rows, columns, i + 1)
            axes.set_title(panel.title, parse_math=False)
            if isinstance(panel, Image):
                lowest, colors = panel._scale
                shades = LinearSegmentedColormap.from_list("lab", colors, 255)
                axes.imshow(next(coordinates)["z"], shades, vmin=lowest, vmax=panel.limit)
                axes.set_axis_off()
                continue
            _set_axes(axes, panel)
            for line in panel.marks:
                _draw(axes, line, next(coordinates))
        figure.savefig(picture, format="png", dpi=150)
    return picture.getvalue()


def _set_axes(axes: Axes, panel: Panel) -> None:
    axes.set_xscale("log" if panel.x.log else "linear")
    axes.set_yscale("log" if panel.y.log else "linear")
    axes.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
    axes.set_xlabel(panel.x.label, parse_math=False)
    axes.set_ylabel(panel.y.label, parse_math=False)
    axes.set_aspect("equal" if panel.equal else "auto")


def _draw(axes: Axes, line: Line, at: Coordinates) -> None:
    axes.plot(
        at["x"],
        at["y"],
        color=PALETTE[line.color],
        linewidth=POINTS_PER_PIXEL * line.width,
        linestyle="--" if line.dashed else "-",
        marker=MARKERS[line.marker],
        markersize=POINTS_PER_PIXEL * line.marker_size,
    )
