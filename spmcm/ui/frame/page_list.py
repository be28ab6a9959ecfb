"""The dashboard's pages, arranged by the planner's work."""

from spmcm.i18n import N_

# The titles of each kind of work's pages, by address. Addresses are in bookmarks: keep them.
WORK = {
    N_("Set up"): {"data": N_("District"), "edit": N_("Edit"), "open": N_("Open a case")},
    N_("Prepare"): {
        "scenarios": N_("Scenarios"),
        "analysis": N_("Analysis"),
        "prepare": N_("Stock and strengthen"),
    },
    N_("Plan"): {"plan": N_("Plan"), "timetable": N_("Timetable"), "export": N_("Export")},
    N_("Respond"): {"situation": N_("Situation"), "orders": N_("Orders"), "log": N_("Log")},
    N_("Exercise"): {"exercise": N_("Exercise")},
}
# These are reached by the open what-if's name in the bar, and not from the menu.
SAVED_WORK = {"whatifs": N_("Saved work"), "compare": N_("Compare")}
GROUPS = (*WORK.values(), SAVED_WORK)
# These show an operation, where all others show the open what-if.
RESPOND = WORK["Respond"]
TITLES = {name: title for pages in GROUPS for name, title in pages.items()}
# Addresses whose scripts only lead on to another page.
FORWARDED = {"reports": N_("Field reports")}
HOME = "plan"
