"""An operation's papers: a loading list for each depot, and each waybill with its QR code."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import segno
from markupsafe import Markup

from spmcm.case.text import landmarks
from spmcm.exports.directions import directions
from spmcm.exports.html import render
from spmcm.i18n import _
from spmcm.operation import order_wording
from spmcm.operation.state import State
from spmcm.operation.waybills import Call, Waybill
from spmcm.timetable.timetable import Stop
from spmcm.timetable.tracks import node_point


def waybills_html(
    state: State,
    waybills: Sequence[Waybill],
    title: str,
    address_of: Callable[[str], str],
    is_practice: bool = False,
) -> str:
    """The papers as one HTML page. A vehicle's waybills follow one another.

    Args:
        title: The operation's.
        address_of: Gives, for a waybill's number, the address at which it is confirmed.
    """
    case = state.case
    by_vehicle: dict[str, list[Waybill]] = defaultdict(list)
    by_depot: dict[str, list[Waybill]] = defaultdict(list)
    for waybill in sorted(waybills, key=lambda each: (each.loading.arrive, each.number)):
        by_vehicle[waybill.vehicle].append(waybill)
        # Cargo that is led round a closure is on board already.
        if not waybill.replaces:
            by_depot[waybill.loading.node].append(waybill)

    def steps(waybill: Waybill, start: str, call: Call) -> list[str]:
        if (
            not all(leg.arc in case.arc for leg in call.legs)
            or not {start, call.node} <= case.node.keys()
        ):
            return []
        return directions(
            case, waybill.mode, start, Stop(call.node, call.legs, 0, 0, {}, {}, call.km)
        )

    def qr_code(number: str) -> Markup:
        code = segno.make(address_of(number), error="m")
        return Markup(code.svg_inline(omitsize=True, border=2))

    return render(
        "waybills.html.j2",
        title=_("Waybills: {name}").format(name=title),
        name=title,
        case=case,
        state=state,
        **({"stamp": _("PRACTICE: ALL OF THIS IS INVENTED")} if is_practice else {}),
        by_vehicle=dict(
            sorted(
                by_vehicle.items(),
                key=lambda pair: (pair[0].rpartition("-")[0], len(pair[0]), pair[0]),
            )
        ),
        by_depot=by_depot if len(by_vehicle) > 1 else {},
        steps=steps,
        qr_code=qr_code,
        words=order_wording,
        place=lambda node: landmarks.place_name(case, node) if node in case.node else node,
        position=lambda node: (
            landmarks.position_text(node_point(case, node)) if node in case.node else ""
        ),
    )
