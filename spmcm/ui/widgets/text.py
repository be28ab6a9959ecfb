"""Putting text on a page so that it stays text."""

import html
import re
from collections.abc import Iterable, Sequence

import streamlit as st

from spmcm import i18n
from spmcm.errors import Problem, errors_in
from spmcm.i18n import _

# Only what Markdown would act on: screen readers get a label with its backslashes.
_MARKUP = r"[\\`*_\[\]<>&~$|]|:(?=\S)|^[#+=-]"
# Streamlit turns these into emoji, arrows, dashes and links even when they are escaped.
_REWRITTEN = r":(?=[\w+/-]+[:/])|-(?=[->])|<(?=[-=])|[>~](?==)|(?<=\w)@"
_SPECIAL = re.compile(f"(?P<split>{_REWRITTEN})|(?P<www>(?i:(?<=www))\\.)|{_MARKUP}")
# An empty span: it shows nothing, but splits the text that those rules match.
_SPLIT = ":small[]"
_MOST_LISTED = 5


def plain(text: object) -> str:
    """Escape text for anything that Streamlit reads as Markdown, such as labels and captions."""
    line = _SPECIAL.sub(_escape, " ".join(str(text).split()))
    return re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", line)  # or it would start a list


def _escape(match: re.Match[str]) -> str:
    if match["www"]:
        return _SPLIT + match[0]
    return f"\\{match[0]}{_SPLIT if match['split'] else ''}"


def bold(text: object) -> str:
    """Return the text as bold Markdown, escaped."""
    return f"**{plain(text)}**"


def cost_text(cost: float, /) -> str:
    """Such as "4,183 cost units", for a sentence in which nothing else says that it is a cost."""
    return " ".join((i18n.amount(cost), _("cost units")))


def chart_text(text: object) -> str:
    """Escape text for Plotly, which reads a few HTML tags and, in hover labels, %{fields}."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def bullets(lines: Iterable[str]) -> str:
    """Return the lines as a Markdown list, escaped."""
    return "\n".join(f"- {plain(line)}" for line in lines)


def show_problems(problems: Sequence[Problem], heading: str = "") -> None:
    """Draw every problem at once: a few as a list, many as a table."""
    if not problems:
        return
    show = st.error if errors_in(problems) else st.warning
    lead = f"{bold(heading)}\n\n" if heading else ""
    if len(problems) <= _MOST_LISTED:
        show(lead + (bullets(map(str, problems)) if problems[1:] else plain(problems[0])))
        return
    show(lead + plain(_("{count} problems were found.").format(count=i18n.number(len(problems)))))
    columns = {
        _("Table"): [problem.table for problem in problems],
        _("Row"): [str(problem.row or "") for problem in problems],
        _("Column"): [problem.column for problem in problems],
        _("Value"): [problem.value[:200] for problem in problems],
        _("Problem"): [problem.cause for problem in problems],
        _("Remedy"): [problem.remedy for problem in problems],
    }
    st.dataframe(columns, hide_index=True)
