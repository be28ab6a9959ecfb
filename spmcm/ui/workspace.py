"""The what-if that this tab has open. Every change is saved before it is shown."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import streamlit as st

from spmcm import i18n
from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.ids import free_ids
from spmcm.errors import Problem
from spmcm.files.examples import built_in, case_title
from spmcm.files.load import load
from spmcm.i18n import _
from spmcm.paths import BUILT_IN
from spmcm.solver.situation import Situation
from spmcm.ui.frame.damaged_database import show_database_notices
from spmcm.ui.frame.visitor import visitor
from spmcm.ui.widgets.text import plain, show_problems
from spmcm.work import whatifs
from spmcm.work.database import Database, StorageError
from spmcm.work.visitors import record_visit
from spmcm.work.whatif import Step, WhatIf

LINK = "work"
# Names the built-in case that is open, until an edit gives it a link of its own.
EXAMPLE_LINK = "example"

_errors = LRUCache(256)


@dataclass(frozen=True)
class Notice:
    """A message that waits for the next run, with the Streamlit call that will show it."""

    text: str
    problems: tuple[Problem, ...] = ()
    show: Callable[[str], object] = st.toast


@cache
def launch_case() -> Case:
    """The case that the server was started with."""
    decimal = os.environ.get("SPMCM_DECIMAL") or None
    return load(os.environ.get("SPMCM_CASE", "avcilar"), decimal=decimal)


def whatif() -> WhatIf:
    """The what-if that this tab has open; at first, the server's case with no edits."""
    if "whatif" not in st.session_state:
        st.session_state["whatif"] = WhatIf(launch_case())
    current: WhatIf = st.session_state["whatif"]
    return current


def case() -> Case:
    """Return the open case with its edits. Its probabilities may not sum to 1: see `errors`."""
    return whatif().case


def errors(situation: Situation | None = None) -> list[Problem]:
    """Return the problems that block a solve of the situation, by default the open one."""
    situation = situation or whatif().situation
    key = (situation.case.fingerprint, tuple(situation.sent.items()), i18n.language())
    return _errors.get_or_compute(key, situation.errors)


def refusals(step: Step) -> list[Problem]:
    """Why the step may not be taken. A wrong sum is let in: it takes several edits to mend."""
    return _refusals(whatif().then(step))


def _refusals(work: WhatIf) -> list[Problem]:
    return [problem for problem in errors(work.situation) if problem.code != "sum"]


def apply(step: Step) -> bool:
    """Take and save a step, or say why not. Call it from a callback, or follow it with a rerun."""
    if isinstance(step, Edit) and not step.changes and step.backdrop is None:
        return True
    new = whatif().then(step)
    if problems := _refusals(new):
        notify(_("That change was not made."), problems)
        return False
    return _save(new)


def apply_on_click(step: Step) -> None:
    """Call `apply` and drop its result, as a widget's callback must."""
    apply(step)


def undo() -> None:
    """Take back the last step of the open what-if."""
    _save(whatif().undone())


def redo() -> None:
    """Bring back the step that was last undone."""
    _save(whatif().redone())


def rename(name: str) -> None:
    """Save the open what-if under another name."""
    _save(replace(whatif(), name=name))


def start(base: Case, name: str = "") -> None:
    """Begin new, saved work on another case. What was open stays in the visitor's list."""
    save_as_new(WhatIf(base, name or _unused_name(base)))


def start_afresh(base: Case) -> None:
    """Open a case with no edits. It is saved only if a reload could not otherwise find it."""
    if base.fingerprint == launch_case().fingerprint or _example_word(base):
        _open(WhatIf(base))
    else:
        start(base)


def _example_word(base: Case) -> str:
    """The word for a built-in case, unless the bare address opens that anyway."""
    if base.fingerprint == launch_case().fingerprint:
        return ""
    return next((word for word in BUILT_IN if built_in(word).fingerprint == base.fingerprint), "")


def save_as_new(work: WhatIf) -> None:
    """Save the work under a new link, in this visitor's list, and open it."""
    _open(whatifs.create(Database.at_home(), work, visitor()))


def open_saved(token: str) -> None:
    """Open the saved what-if that has this link, or say that there is none."""
    database = Database.at_home()
    found = whatifs.read(database, token)
    if found:
        record_visit(database, visitor(), token)
        _open(found)
    else:
        text = _("No saved work has that link. It may be mistyped, or the work was deleted.")
        notify(text, show=st.error)


def saved_whatifs() -> list[whatifs.WhatIfListing]:
    """The what-ifs that this browser has made or opened."""
    return whatifs.listing(Database.at_home(), visitor())


def follow_link() -> None:
    """At the top of each run: open what the address names, and catch up with other tabs."""
    current, linked = whatif(), st.query_params.get(LINK)
    if linked and linked != current.token:
        open_saved(linked)
    elif current.token:
        stored = whatifs.read(Database.at_home(), current.token, known=current)
        if stored is None:
            notify(
                _("This what-if was deleted elsewhere. A change saves it anew."), show=st.warning
            )
        elif stored is not current and "unsaved" not in st.session_state:
            notify(_("This what-if was changed in another tab. You now see that."), show=st.info)
        st.session_state["whatif"] = stored or replace(current, token="", revision=0)
    _show_link()


def link_parameters() -> dict[str, str]:
    """What a link needs to open this work again."""
    if whatif().token:
        return {LINK: whatif().token}
    word = _example_word(whatif().base)
    return {EXAMPLE_LINK: word} if word else {}


def notify(
    text: str, problems: Sequence[Problem] = (), show: Callable[[str], object] = st.toast
) -> None:
    """Say something on the next run. Callbacks cannot draw."""
    st.session_state.setdefault("notices", []).append(Notice(text, tuple(problems), show))


def show_notices() -> None:
    """Draw the messages that are waiting, and any clash with another tab's edit."""
    show_database_notices()
    for notice in st.session_state.pop("notices", ()):
        if notice.problems:
            show_problems(notice.problems, notice.text)
        else:
            notice.show(plain(notice.text))
    if "unsaved" in st.session_state:
        st.warning(
            _(
                "Another tab changed this what-if first, so your last change was not added to it. "
                "You now see the other tab's version."
            )
        )
        with st.container(horizontal=True):
            st.button(_("Keep my version as a copy"), on_click=_keep_unsaved, type="primary")
            st.button(_("Drop my change"), on_click=st.session_state.pop, args=("unsaved", None))


def copy_name(work: WhatIf) -> str:
    """The name for a copy of this work."""
    return _("{name} (copy)").format(name=work.name or case_title(work.base.name))


def _keep_unsaved() -> None:
    if mine := st.session_state.pop("unsaved", None):
        save_as_new(replace(mine, name=copy_name(mine)))


def _save(new: WhatIf) -> bool:
    old = whatif()
    try:
        if old.token:
            _open(whatifs.update(Database.at_home(), old, new))
        else:
            save_as_new(replace(new, name=new.name or _unused_name(new.base)))
    except whatifs.Conflict:
        st.session_state["unsaved"] = new
        return False
    except StorageError as error:
        notify(_("That change was not made."), [Problem(str(error))])
        return False
    return True


def _open(work: WhatIf) -> None:
    st.session_state["whatif"] = work
    _show_link()


def _show_link() -> None:
    if not whatif().token:
        st.query_params.pop(LINK, None)
    elif st.query_params.get(LINK) != whatif().token:
        st.query_params[LINK] = whatif().token


def _unused_name(base: Case) -> str:
    text, taken = _("{case} what-if {number}"), {item.name for item in saved_whatifs()}
    title = case_title(base.name)
    return next(free_ids(lambda number: text.format(case=title, number=number), taken))
