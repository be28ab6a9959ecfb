"""Tabletop exercises. A link opens one role's screen; the bare address starts or finds one."""

import streamlit as st

from spmcm.ui.exercise.lobby import show_lobby
from spmcm.ui.exercise.parts import add_style
from spmcm.ui.exercise.screen import show_screen
from spmcm.ui.frame.page_frame import EXERCISE_LINK

add_style()
if EXERCISE_LINK in st.query_params:
    show_screen(st.query_params[EXERCISE_LINK])
else:
    show_lobby()
