"""The sections of a page: which of them it opens on, and which is open, for the link."""

from collections.abc import Mapping

from spmcm.case.starter import lacks
from spmcm.ui import workspace
from spmcm.ui.widgets.inputs import remember, remembered, sections

# The name under which each page remembers its section.
_NAMES = {
    "data": "data-section",
    "edit": "edit-section",
    "scenarios": "scenario-section",
    "analysis": "question",
    "prepare": "prepare-part",
}


def show_sections(page: str, options: Mapping[str, str], shown: int | None = None) -> str:
    """The page's row of sections. Their keys appear in links, so keep them."""
    if current_section(page) not in options:
        open_section(page, _opening(page))
    return sections(_NAMES[page], options, shown)


def open_section(page: str, section: str | None) -> None:
    """Have the page show this section when it is next drawn; with None, its opening one."""
    if page in _NAMES:
        remember(_NAMES[page], section)


def current_section(page: str) -> str | None:
    """Return the page's open section, or None if it has none or has not been drawn yet."""
    return remembered(_NAMES[page]) if page in _NAMES else None


def section_for_link(page: str) -> str | None:
    """The page's open section, unless a bare address would open that one anyway."""
    section = current_section(page)
    return section if section and section != _opening(page) else None


def _opening(page: str) -> str:
    case = workspace.case()
    if page == "data":
        steps = {"sites": "need", "demand": "demand", "shaking": "people", "stock": "depot"}
        return steps.get(lacks(case), "roads")
    if page == "scenarios":
        return "shaking" if case.shaking else "probabilities"
    return {"edit": "map", "analysis": "why", "prepare": "answer"}[page]
