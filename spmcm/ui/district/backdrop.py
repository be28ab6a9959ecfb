"""The step that draws a layer behind the plan."""

import streamlit as st

from spmcm.i18n import _
from spmcm.importing.backdrop import KINDS, propose_backdrop
from spmcm.importing.columns import likely_name
from spmcm.ui.district.inputs import ask_for_layer, ask_row_filter, choose_column
from spmcm.ui.district.step import Offer, offer_edit
from spmcm.ui.widgets.inputs import choose


def backdrop_step() -> Offer | None:
    """Ask for a GIS layer, and offer it as the backdrop of the map."""
    file = ask_for_layer(_("Any layer of polygons, lines or points"), "shapes")
    if file is None:
        st.caption(
            _("Boundaries, water or place names help people find their way, also with no internet.")
        )
        return None
    file = ask_row_filter(file)
    layer = file.layer
    left, right = st.columns(2)
    with left:
        kinds = {"": _("Go by the shape")} | {kind: _(label) for kind, label in KINDS.items()}
        kind = choose(_("Draw as"), f"{file.key}-kind", kinds)
    with right:
        usual = likely_name(layer)
        name = choose_column(
            _("Name column"), f"{file.key}-name", layer.columns, usual, none=_("None")
        )
    only = st.checkbox(_("Remove the present backdrop"), key=f"{file.key}-only")
    return offer_edit(
        _("Use this backdrop"),
        (file.version, kind, name, only),
        lambda case: propose_backdrop(case, layer, kind, name, only=only),
    )
