"""Open an example or a case's files, or read one table into the open case."""

from spmcm.ui.district.tables import open_and_upload
from spmcm.ui.frame.welcome import show_examples

open_and_upload()
show_examples()
