"""An operation's orders: those to issue next, and the waybills that have been issued."""

from spmcm.ui.respond.orders_draft import show_draft
from spmcm.ui.respond.orders_issued import show_issued
from spmcm.ui.respond.start import require_desk

desk = require_desk()
if desk.can_issue:
    show_draft(desk)
show_issued(desk)
