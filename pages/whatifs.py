"""The open what-if's changes, and the visitor's saved work."""

from spmcm.ui.whatifs import saved
from spmcm.ui.widgets.layout import wide_columns

left, right = wide_columns("whatifs", 2)
with left:
    saved.show_open_work()
with right:
    saved.show_saved_work()
