"""How an operation stands: the map, the worst news, quick reports and the books."""

from spmcm.ui.respond.situation_board import show_board
from spmcm.ui.respond.situation_books import show_books
from spmcm.ui.respond.start import require_desk

desk = require_desk()
show_board(desk)
show_books(desk)
