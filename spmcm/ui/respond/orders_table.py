"""Waybills as the rows of a table."""

from collections.abc import Sequence

from spmcm.i18n import _
from spmcm.operation.order_wording import cargo_of, day_and_time, describe_status, route_of
from spmcm.operation.state import State
from spmcm.operation.waybills import Waybill
from spmcm.ui.widgets.inputs import show_table

_HEIGHT = 320


def show_waybill_table(state: State, waybills: Sequence[Waybill], name: str) -> None:
    """Draw a row for each waybill, with its status if it has been issued."""
    columns = {_("Waybill"): [waybill.number for waybill in waybills]}
    if all(waybill.number in state.waybills for waybill in waybills):
        columns[_("Status")] = [describe_status(state, waybill) for waybill in waybills]
    columns |= {
        _("Vehicle"): [waybill.vehicle for waybill in waybills],
        _("Loads at"): [day_and_time(waybill.loading.arrive) for waybill in waybills],
        _("Unloaded by"): [day_and_time(waybill.deliveries[-1].depart) for waybill in waybills],
        _("Cargo"): [cargo_of(state.case, [waybill]) for waybill in waybills],
        _("Route"): [route_of(state.case, waybill) for waybill in waybills],
    }
    show_table(columns, name, height=_HEIGHT)
