"""An address that is in bookmarks. It leads to where reports are now recorded."""

from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.widgets.inputs import remember
from spmcm.work.locks import responding_to

whatif = workspace.whatif()
if responding_to(whatif, next(iter(whatif.case.earthquake), "")):
    # The offer to continue as an operation is in the panel while nothing is picked.
    remember("pick", None)
    go_to("plan")
go_to("log")
