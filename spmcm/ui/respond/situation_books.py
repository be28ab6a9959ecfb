"""An operation's books, a row for each commodity."""

import streamlit as st

from spmcm import i18n
from spmcm.i18n import N_, _
from spmcm.ui.field.choices import commodity_with_unit
from spmcm.ui.respond.desk import Desk
from spmcm.ui.respond.situation_outlook import delivered_in_last_day
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.layout import wide_columns
from spmcm.ui.widgets.text import bold

_TOTALS = {
    "opening": N_("At the start"),
    "inbound": N_("From outside"),
    "recounted": N_("Recounted"),
    "in_stock": N_("In stock"),
    "on_the_way": N_("On the way"),
    "used": N_("Used"),
    "lost": N_("Lost"),
    "missed": N_("Gone without"),
}


def show_books(desk: Desk) -> None:
    """Draw each commodity's totals, and beside them what was delivered in the last 24 hours."""
    totals = desk.state.totals
    names = {_("Commodity"): [commodity_with_unit(desk.state.case, name) for name in totals]}
    books, delivered = wide_columns("books", [5, 2])
    with books:
        st.markdown(bold(_("The books since the earthquake")))
        figures = {
            _(title): [i18n.amount(getattr(row, name)) for row in totals.values()]
            for name, title in _TOTALS.items()
        }
        show_table(names | figures, "books", figures)
        st.caption(
            _(
                "The first three figures add up to the next four. Use is worked out from each "
                "site's need, which is an estimate until it is reported. Gone without is the daily "
                "need that found no stock."
            )
        )
    with delivered:
        st.markdown(bold(_("Delivered to sites in the last 24 hours")))
        amounts = delivered_in_last_day(desk.case, desk.state)
        figures = {
            title: [i18n.amount(part.get(name, 0.0)) for name in totals]
            for title, part in zip((_("Confirmed"), _("Presumed")), amounts, strict=True)
        }
        show_table(names | figures, "delivered", figures)
        st.caption(_("With no word of it, cargo is presumed to have arrived when it was due."))
