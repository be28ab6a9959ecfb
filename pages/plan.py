"""The plan on a map."""

from spmcm.ui.frame.welcome import show_welcome
from spmcm.ui.plan.board import show_board
from spmcm.ui.plan.choices import show_choices
from spmcm.ui.plan.headline import show_headline

show_welcome()
solved, earthquake, stage, commodity = show_choices()
show_headline(solved, commodity, stage)
show_board(solved, earthquake, stage, commodity)
