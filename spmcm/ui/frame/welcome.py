"""What a first visit is told: what this is, and where to go next."""

import streamlit as st

from spmcm.files.examples import built_in
from spmcm.i18n import N_, _
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to, page_link
from spmcm.ui.widgets.inputs import remember, remembered


def is_first_visit() -> bool:
    """Until it is dismissed, or this browser has saved work."""
    return not (remembered("welcomed") or workspace.whatif().token or workspace.saved())


def show_welcome() -> None:
    # Always there, so that its going does not reload the map.
    with st.container():
        if not is_first_visit():
            return
        with st.container(key="welcome", horizontal=True, vertical_alignment="center"):
            st.markdown(
                _("**spmcm** plans what to send where after an earthquake, and who is left short."),
                width="stretch",
            )
            offer_other_example()
            page_link("data", _("Set up your own district"))
            st.button(_("Hide"), type="tertiary", on_click=remember, args=("welcomed", True))


# TODO joined: 'Opening a built-in case in one click.'

# What each is for, and the words that invite a visitor to it.
_EXAMPLES = {
    "avcilar": (
        N_("Eight earthquakes, one commodity and no clock: the case of the paper behind spmcm."),
        N_("Open the example from the 2004 paper"),
    ),
    "avcilar-marmara": (
        N_("The same district with people, a fault, three commodities, a fleet and prices."),
        N_("Open the example of an M7.5 Marmara earthquake"),
    ),
}


def offer_other_example() -> None:
    """While one example is open. Whatever was changed in it stays among the what-ifs."""
    base = workspace.whatif().base
    others = [word for word in _EXAMPLES if built_in(word).name != base.name]
    for word in others if len(others) < len(_EXAMPLES) else ():
        _offer(word)


def show_examples() -> None:
    st.subheader(_("Examples"))
    for place, word in zip(st.columns(2, border=True, gap="medium"), _EXAMPLES, strict=True):
        with place:
            st.markdown(_(_EXAMPLES[word][0]))
            _offer(word)


def _offer(word: str) -> None:
    if st.button(_(_EXAMPLES[word][1]), icon=":material/arrow_forward:", type="tertiary"):
        workspace.start_afresh(built_in(word))
        go_to("plan")
