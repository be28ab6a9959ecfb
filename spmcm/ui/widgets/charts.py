"""The look that all charts share, and the charts of scenarios and progress."""

import textwrap
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.grids.sheets import earthquake_titles
from spmcm.case.text.wording import impact_name
from spmcm.drawing import palette
from spmcm.i18n import _
from spmcm.model.settings import Progress
from spmcm.ui.widgets.text import chart_text

_MOST_LABELLED_CELLS = 200
# More rows than this share the same height, and have room for one line of a name.
_MOST_TALL_ROWS = 17
# With more columns than this, a heatmap has no room for their names, or for its cells' figures.
MOST_NAMED_COLUMNS = 12


def figure(*traces: Any, x: str = "", y: str = "", height: int = 340, **layout: Any) -> go.Figure:
    """Build a chart in the shared style. `x` and `y` are the axes' titles, as plain text."""

    def axis(title: str) -> dict[str, Any]:
        heading = {"text": chart_text(title), "standoff": 10, "font": {"size": 13}}
        numbers = {"separatethousands": True, "exponentformat": "none"}
        return {"title": heading, "automargin": True, "ticklabelstandoff": 4, **numbers}

    chart = go.Figure(
        traces,
        {
            "template": "none",
            "height": height,
            "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
            "separators": i18n.decimal_mark() + i18n.thousands_mark(),
            "colorway": palette.SERIES,
            "font": {"size": 13, "color": palette.INK},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
            "xaxis": axis(x),
            "yaxis": axis(y),
        },
    )
    return chart.update_layout(**layout)


def show_chart(chart: go.Figure, key: str) -> None:
    """Draw a chart, without Plotly's toolbar or Streamlit's theme."""
    st.plotly_chart(chart, theme=None, key=f"chart-{key}", config={"displayModeBar": False})


def bar_style(colour: str, pattern: str = "") -> dict[str, Any]:
    """Return a bar's marker. A `pattern` tells series apart without colour."""
    hatching = {"shape": pattern, "fillmode": "overlay", "fgcolor": "#fff", "solidity": 0.15}
    return {"color": colour, "pattern": hatching}


def _categories(labels: Sequence[str], letters: int, lines: int) -> dict[str, Any]:
    """Axis settings that label positions 0, 1, 2 …, so that "007" or a repeated name stays text."""
    every = max(1, len(labels) // 30)
    ticks = [" <br>".join(map(chart_text, _lines(label, letters, lines))) for label in labels]
    return {
        "tickvals": list(range(len(labels)))[::every],
        "ticktext": ticks[::every],
        "zeroline": False,
        "showgrid": False,
    }


def _lines(label: str, letters: int, most: int) -> list[str]:
    return textwrap.wrap(label, letters, max_lines=most, placeholder="…", break_on_hyphens=False)


def named_rows(labels: Sequence[str], lines: int = 2) -> dict[str, Any]:
    """Settings for an upright axis, whose positions 0, 1, 2 … run from the top down."""
    return _categories(labels, 42, lines) | {"autorange": "reversed"}


def heatmap(
    rows: Sequence[str],
    columns: Sequence[str],
    values: Sequence[Sequence[float | None]],
    texts: Sequence[Sequence[str]],
    scale: Sequence[str],
    **titles: Any,
) -> go.Figure:
    """Build a heatmap of `values` in the colours of `scale`, with `texts` in cells that fit."""
    tips = [
        [chart_text(f"{row}, {column}: {text}") for column, text in zip(columns, line, strict=True)]
        for row, line in zip(rows, texts, strict=True)
    ]
    is_named = len(columns) <= MOST_NAMED_COLUMNS
    labelled = is_named and len(rows) * len(columns) <= _MOST_LABELLED_CELLS
    largest = max((value or 0.0 for line in values for value in line), default=0.0)
    names = columns if is_named else ()
    # Each name takes two lines at most, so that it still fits its column when it is turned upright.
    letters = min(32, max((len(name) // 2 + 5 for name in names), default=1))
    across = _categories(names, letters, 2) | {"side": "top", "autotickangles": [0, -90]}
    cells = go.Heatmap(
        z=values,
        zmin=0,
        # Figures are hard to read on the scale's middle colours in white, and on its last in black.
        zmax=largest / 0.6 if labelled and largest else None,
        textfont_color="#000",
        text=texts,
        texttemplate="%{text}" if labelled else None,
        hovertext=tips,
        hoverinfo="text",
        colorscale=list(scale),
        showscale=not labelled,
        xgap=1,
        ygap=1 if len(rows) < 60 else 0,
    )
    return figure(
        cells,
        height=75 + 32 * min(len(rows), _MOST_TALL_ROWS) + 5 * letters,
        xaxis=across,
        yaxis=named_rows(rows, 2 if len(rows) <= _MOST_TALL_ROWS else 1),
        **titles,
    )


def probability_chart(case: Case) -> go.Figure:
    """A heatmap of each impact's chance after each earthquake."""
    chances = [case.chances(earthquake) for earthquake in case.earthquake]
    values = [[column.get(impact) for column in chances] for impact in case.impact]
    texts = [["" if p is None else i18n.percent(p, 1) for p in line] for line in values]
    scale = ("#F4F9FD", palette.SKY, palette.BLUE)
    return heatmap(
        [impact_name(case, impact) for impact in case.impact],
        list(earthquake_titles(case).values()),
        values,
        texts,
        scale,
        x=_("Earthquake"),
        y=_("Impact"),
    )


def gap_chart(history: Sequence[Progress]) -> go.Figure:
    """How a running solve's gap has fallen, with a dotted line at its target."""
    gaps = [max(100 * (progress.gap or 0.0), 1e-4) for progress in history]
    line = go.Scatter(
        x=[point.seconds for point in history], y=gaps, line_shape="hv", mode="lines+markers"
    )
    chart = figure(
        line, x=_("Seconds"), y=_("Gap (%)"), height=170, yaxis_type="log", yaxis_dtick=1
    )
    if target := history[-1].target_gap:
        chart.add_hline(100 * target, line_dash="dot", line_color=palette.GREY)
    return chart
