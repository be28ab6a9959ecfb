"""An operation's log: read it, add to it, and hand it over."""

from spmcm.i18n import _
from spmcm.ui.respond.log_form import show_recording
from spmcm.ui.respond.log_list import show_log
from spmcm.ui.respond.log_people import show_people
from spmcm.ui.respond.log_upload import show_upload
from spmcm.ui.respond.start import require_desk
from spmcm.ui.widgets.inputs import sections

desk = require_desk()
titles = {"log": _("Entries")}
if desk.can_record:
    titles |= {"record": _("New entry"), "file": _("From a file")}
if desk.is_coordinator:
    titles["people"] = _("People and hand-over")
section = sections("log-section", titles) if len(titles) > 1 else "log"
views = {"log": show_log, "record": show_recording, "file": show_upload, "people": show_people}
views[section](desk)
