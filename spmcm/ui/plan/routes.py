"""The route table."""

from collections.abc import Sequence

import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import vehicle_loads
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import known_name
from spmcm.i18n import _
from spmcm.model.plan import Shipment
from spmcm.timetable.tracks import roads_followed
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.text import plain

_MOST_VIA = 4


def routes_through(shipments: Sequence[Shipment], pick: Click | None) -> list[Shipment]:
    """The routes that use the picked arc; or reach, leave or pass the picked node."""
    if not pick:
        return list(shipments)
    if pick.kind == "arc":
        return [s for s in shipments if any(leg.arc == pick.id for leg in s.legs)]
    ending = [s for s in shipments if pick.id in (s.origin, s.destination)]
    return ending or [s for s in shipments if any(leg.target == pick.id for leg in s.legs)]


def show_routes(case: Case, shipments: Sequence[Shipment], heading: str) -> Shipment | None:
    """Draw the table of routes, and return the selected one."""
    st.subheader(plain(heading))
    if not shipments:
        st.caption(_("There are none. Try another impact, commodity or place on the map."))
        return None
    st.caption(_("Tick a route to light its whole path on the map."))
    stretches = [vehicle_loads(case, shipment) for shipment in shipments]
    amount = _("Amount ({unit})").format(unit=wording.unit_label(case, shipments[0].commodity))
    columns = {
        _("From"): [wording.node_label(case, s.origin) for s in shipments],
        _("To"): [wording.node_label(case, s.destination) for s in shipments],
        _("Via"): [_via(case, shipment) for shipment in shipments],
        _("Mode"): [" → ".join(wording.mode_label(mode) for mode, _n in s) for s in stretches],
        amount: [i18n.amount(s.amount) for s in shipments],
        _("Vehicle loads"): [
            " → ".join(i18n.number(n) if n else "–" for _m, n in s) for s in stretches
        ],
        _("Cost"): [i18n.amount(s.cost) for s in shipments],
    }
    figures = (amount, _("Vehicle loads"), _("Cost"))
    row = show_table(columns, "routes", figures, selectable=True, height=213)
    return None if row is None else shipments[row]


def _via(case: Case, shipment: Shipment) -> str:
    roads = roads_followed(case, shipment.legs)
    if roads[-1:] == [known_name(case, shipment.destination)]:
        roads.pop()
    if len(roads) > _MOST_VIA:
        roads = [*roads[:2], "…", *roads[-1:]]
    return ", ".join(roads) or (_("unnamed roads") if shipment.legs[1:] else _("direct"))
