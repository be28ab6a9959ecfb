"""The chart of each vehicle's day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import plotly.graph_objects as go

from spmcm.case.case import Case
from spmcm.case.text.landmarks import place_name
from spmcm.drawing import palette
from spmcm.i18n import N_, _
from spmcm.timetable import wording as words
from spmcm.timetable.timetable import Timetable, Vehicle
from spmcm.ui.widgets.charts import bar_style, figure
from spmcm.ui.widgets.text import chart_text

# Each activity's colour, pattern and thickness, so that colour is not needed to tell them apart.
_LOOKS = {
    N_("loading"): (palette.ORANGE, "/", 0.8),
    N_("loaded"): (palette.BLUE, "", 0.45),
    N_("unloading"): (palette.GREEN, "", 0.8),
    N_("empty"): (palette.GREY, "", 0.2),
    N_("queuing"): (palette.VERMILLION, "/", 0.2),
    N_("stranded"): (palette.VERMILLION, "x", 0.3),
}
_TICK_MINUTES = (5, 15, 30, 60, 120, 240, 720, 1440)


def day_chart(
    case: Case, timetable: Timetable, vehicles: Sequence[Vehicle], picked: str, start: int
) -> go.Figure:
    """Chart each vehicle's activities as a row of bars, whose `y` is the vehicle's index.

    `picked` is the id of a vehicle to highlight. `start` is the stage's first minute of the day.
    """
    limit = None if timetable.hours is None else timetable.hours * 60
    # A stage much longer than the work would squeeze it into a corner.
    end = limit if limit and limit <= 3 * timetable.finish else timetable.finish or limit or 60
    bars = defaultdict(list)
    for row, vehicle in enumerate(vehicles):
        for activity, since, until, details in _activities(case, vehicle, end):
            if until > since:
                times = f"{words.clock(start + since)}–{words.clock(start + until)}"
                tip = (f"{words.vehicle_name(vehicle)} · {times}", *details)
                opacity = 0.3 if picked and picked != vehicle.id else 1.0
                text = "<br>".join(map(chart_text, tip))
                bars[activity].append((row, since, until - since, text, opacity))
    traces = []
    for activity, (colour, pattern, thickness) in _LOOKS.items():
        if bars[activity]:
            rows, bases, lengths, tips, opacities = zip(*bars[activity], strict=True)
            marker = bar_style(colour, pattern) | {"opacity": opacities}
            traces.append(
                go.Bar(y=rows, base=bases, x=lengths, hovertext=tips, marker=marker).update(
                    name=_(activity), width=thickness, orientation="h", hoverinfo="text"
                )
            )
    step = next((m for m in _TICK_MINUTES if end / m <= 8), 1440 * int(end / 1440 / 6 + 1))
    ticks = range(-start % step, int(end) + 1, step)
    chart = figure(
        *traces,
        height=56 + max(17, min(44, 270 // len(vehicles))) * len(vehicles),
        barmode="overlay",
        showlegend=True,
        legend={"yref": "container", "y": 1, "yanchor": "top"},
        legend_itemclick=False,
        legend_itemdoubleclick=False,
        margin={"t": 48, "r": 22},
    )
    labels = [words.clock(start + tick) for tick in ticks]
    chart.update_xaxes(range=(0, end * 1.01), tickvals=list(ticks), ticktext=labels, side="top")
    chart.update_yaxes(
        range=(len(vehicles) - 0.5, -0.5),
        tickvals=list(range(len(vehicles))),
        ticktext=[chart_text(words.vehicle_name(vehicle)) for vehicle in vehicles],
        showgrid=False,
    )
    if limit and limit <= end:
        chart.add_vline(limit, line_dash="dot", line_color=palette.INK, opacity=1, line_width=2)
    return chart.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True, zeroline=False)


def _activities(
    case: Case, vehicle: Vehicle, end: float
) -> Iterator[tuple[str, float, float, tuple[str, ...]]]:
    """Each activity, when it begins and ends, and lines that tell of it."""
    if vehicle.stranded:
        yield "stranded", 0.0, end, (_("stranded"), place_name(case, vehicle.base))
    for stop in vehicle.stops:
        call = place_name(case, stop.node), words.handling_text(case, stop)
        travel, handling = ("empty", "loading") if stop.load else ("loaded", "unloading")
        yield travel, stop.set_out, stop.arrive - stop.queued, (f"→ {call[0]}", call[1])
        yield "queuing", stop.arrive - stop.queued, stop.arrive, (_("queuing"), call[0])
        yield handling, stop.arrive, stop.depart, call
