"""What all pictures have in common."""

import sys
from typing import Any

from .libraries import Figure, agg, figures, matplotlib, numpy

matplotlib.rcParams.update({"text.parse_math": False, "figure.dpi": 100, "axes.titlesize": 11})


def warn(message: str) -> None:
    print(f"ifem-plot: {message}", file=sys.stderr)


def new_figure(width: float, height: float, layout: str = "constrained") -> Figure:
    figure = figures.Figure((width, height), layout=layout)
    agg.FigureCanvasAgg(figure)
    return figure


def label_in_full(*axes: Any) -> None:
    """Each tick shows its whole value, with no offset or factor at the end of the axis."""
    def label(axis: Any, value: float) -> str:
        size = max(abs(axis.get_view_interval()))
        if abs(value) < 1e-10 * size:
            return "0"
        if 1e-3 <= size < 1e5:
            return str(numpy.format_float_positional(value, 10, trim="-"))
        return str(numpy.format_float_scientific(float(f"{value:.9g}"), trim="-", exp_digits=1)
                   ).replace("+", "")

    for axis in axes:
        axis.set_major_formatter(lambda value, _, axis=axis: label(axis, value))
