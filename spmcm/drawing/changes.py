"""The flows that grew and shrank between two plans, as a scene."""

from dataclasses import replace

from spmcm import i18n
from spmcm.analysis.comparison import Side, flow_changes, site_changes
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.drawing import network, palette
from spmcm.drawing.flows import line_scale
from spmcm.drawing.scene import Line, Marker, Scene
from spmcm.i18n import _

_GREW, _SHRANK = Line((), palette.BLUE, 4), Line((), palette.VERMILLION, 4, "3 3")


def change_scene(a: Side, b: Side, commodity: str, stage: Stage) -> Scene:
    """The flows that differ between two plans, drawn on the second one's network together with the
    arcs that only the first has.
    """
    capacity = Scenarios(b.case, b.plan.earthquake).capacity(stage)
    lines = [network.idle_line(b.case, arc, capacity[arc.id]) for arc in b.case.arcs]
    changes = flow_changes(a, b, commodity, stage)
    scale = line_scale(b.case, max((abs(now - was) for was, now in changes.values()), default=1.0))
    for (arc_id, start), (was, now) in changes.items():
        # An arc that was re-routed keeps its id, so the lane is looked up on the side that used it.
        case = b.case if now else a.case
        arc = case.arc.get(arc_id)
        if arc is None:
            continue
        amounts = (wording.quantity(case, commodity, amount) for amount in (was, now))
        line = replace(
            _GREW if now > was else _SHRANK,
            points=network.drawn_points(case, arc),
            width=round(2.4 + abs(now - was) * scale, 1),
            forward=start == arc.source,
            backward=start != arc.source,
            tip=(wording.arc_label(case, arc_id), " → ".join(amounts)),
            arc=arc_id,
        )
        lines.append(line)
    sites = site_changes(a, b, commodity, stage)
    rank = {site: index for index, site in enumerate(sites)}
    markers = []
    for marker in network.network_scene(b.case).markers:
        if marker.node in sites:
            was_met, now_met = (service.share_met for service in sites[marker.node])
            shares = dict.fromkeys(i18n.percent(share) for share in (was_met, now_met))
            marker = replace(marker, share=round(now_met, 3), note=" → ".join(shares))
        markers.append(marker)
    markers.sort(key=lambda marker: rank.get(marker.node, len(rank)))
    legend: tuple[tuple[Line | Marker, str], ...] = (
        (_GREW, _("carries more in B")),
        (_SHRANK, _("carries less in B")),
        (Line((), palette.PALE, 1.6), _("no change")),
        (network.CLOSED, _("closed in B")),
        (Marker(network.NOWHERE, "site", share=0.7), _("demand met, A → B")),
    )
    return Scene(tuple(lines), tuple(markers), legend, network.bounds_of(b.case), b.case.backdrop)
