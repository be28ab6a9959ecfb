"""The order that a team is putting together, by taps on the map or from the lists."""

from dataclasses import astuple, dataclass, replace

import streamlit as st

from spmcm import i18n
from spmcm.exercise.boards import Site
from spmcm.exercise.state import Order, Phase
from spmcm.ui.widgets.inputs import remember, remembered

# The key of the amount's box. One that starts with "live-" is sent as it is typed.
AMOUNT = "live-amount"


@dataclass(frozen=True)
class OrderDraft:
    """An order being put together. `editing` is the index and the order that it replaces."""

    phase: Phase
    commodity: str
    origin: str = ""
    destination: str = ""
    mode: str = ""
    editing: tuple[int, Order] | None = None

    def tapped(self, node: str, site: Site) -> "OrderDraft":
        """Return the draft after a tap on a node, which becomes its origin or its destination.

        A tap on a node that is already one of the two clears it.
        """
        if node == self.origin:
            return replace(self, origin="")
        if node == self.destination:
            return replace(self, destination="")
        has_stock = site.opening > 0
        if has_stock and (not self.origin or (self.destination and not site.most_need)):
            return replace(self, origin=node)
        return replace(self, destination=node)


def current_draft(phase: Phase, commodity: str, sites: dict[str, Site]) -> OrderDraft:
    """Return this tab's draft. A new phase clears it; a new commodity keeps the ends that fit."""
    draft = remembered_draft()
    if draft is None or draft.phase != phase:
        draft = OrderDraft(phase, commodity)
    elif draft.commodity != commodity:
        origin, destination = (n if n in sites else "" for n in (draft.origin, draft.destination))
        draft = OrderDraft(phase, commodity, origin, destination, editing=draft.editing)
        # It was counted in the other commodity's unit.
        set_amount(None)
    remember_draft(draft)
    return draft


def remember_draft(draft: OrderDraft | None) -> None:
    """Remember the draft for this tab's next run, or with None forget it."""
    # As plain values, which outlast a restart of the server: see frame/connection.py.
    remember("order-draft", draft and (int(draft.phase), *astuple(draft)[1:]))


def remembered_draft() -> OrderDraft | None:
    """The draft that `remember_draft` last kept."""
    if not (values := remembered("order-draft")):
        return None
    phase, commodity, origin, destination, mode, editing = values
    replaced = (editing[0], Order(*editing[1])) if editing else None
    return OrderDraft(Phase(phase), commodity, origin, destination, mode, replaced)


def set_amount(amount: float | None) -> None:
    """Fill the amount box, or with None empty it."""
    st.session_state[AMOUNT] = "" if amount is None else i18n.exact(amount)


def clear_draft() -> None:
    """Forget the order being put together, and its amount."""
    remember_draft(None)
    set_amount(None)


def edit_order(phase: Phase, index: int, order: Order) -> None:
    """Make a placed order the draft. Placing it again puts it back at `index` in the list."""
    ends = order.origin, order.destination
    remember_draft(OrderDraft(phase, order.commodity, *ends, order.mode, (index, order)))
    remember("cargo", order.commodity)
    set_amount(order.amount)
