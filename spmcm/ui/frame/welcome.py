"""The welcome on a first visit, and the buttons that open a built-in example."""

import streamlit as st

from spmcm.files.examples import built_in
from spmcm.i18n import N_, _
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to, page_link
from spmcm.ui.widgets.inputs import remember, remembered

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


def is_first_visit() -> bool:
    """Whether the welcome is due: it is not dismissed, and this browser has no saved work."""
    return not (remembered("welcomed") or workspace.whatif().token or workspace.saved_whatifs())


def show_welcome() -> None:
    """On a first visit, say what spmcm does and where to go next."""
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


def offer_other_example() -> None:
    """While one example is open, draw the button that opens the other."""
    base = workspace.whatif().base
    others = [word for word in _EXAMPLES if built_in(word).name != base.name]
    for word in others if len(others) < len(_EXAMPLES) else ():
        _offer(word)


def show_examples() -> None:
    """Draw a card for each built-in example, with the button that opens it."""
    st.subheader(_("Examples"))
    for column, word in zip(st.columns(2, border=True, gap="medium"), _EXAMPLES, strict=True):
        with column:
            st.markdown(_(_EXAMPLES[word][0]))
            _offer(word)


def _offer(word: str) -> None:
    if st.button(_(_EXAMPLES[word][1]), icon=":material/arrow_forward:", type="tertiary"):
        workspace.start_afresh(built_in(word))
        go_to("plan")
