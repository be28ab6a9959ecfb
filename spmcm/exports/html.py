"""Self-contained HTML from templates, in the reader's language and with every text escaped."""

import datetime
import re
from functools import cache
from pathlib import Path
from typing import Any

from spmcm import i18n
from spmcm.case.credits import credit_line
from spmcm.case.moments import to_moment
from spmcm.case.text import wording
from spmcm.paths import PACKAGE


@cache
def template_environment(folder: Path) -> Any:
    """The Jinja environment for a folder of templates. It escapes, translates and formats."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        _=i18n._, ngettext=i18n.ngettext, wording=wording, credit_line=credit_line
    )
    environment.globals.update(with_unit=wording.commodity_with_unit)
    environment.filters.update(number=i18n.number, amount=i18n.amount, percent=i18n.percent)
    environment.filters.update(capitalised=i18n.capitalised, unbroken=_unbroken, moment=_moment)
    return environment


def _moment(time: str | datetime.datetime) -> str:
    """A time of an operation, on this computer's clock and to the minute."""
    return f"{to_moment(time):%Y-%m-%d %H:%M}"


def _unbroken(text: str) -> str:
    """Put no-break spaces in, so that a figure stays on one line with its unit."""
    return re.sub(r"(?<=\d) (?=\w|×)|(?<=×) ", "\N{NO-BREAK SPACE}", text)


def render(template: str, **context: Any) -> str:
    """Render the template of this name, from the templates folder, in the reader's language."""
    page = template_environment(PACKAGE / "exports" / "templates").get_template(template)
    return str(page.render(language=i18n.language(), made_at=now_text(), **context))


def now_text() -> str:
    """The local time, with its offset from UTC."""
    return datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M (UTC%z)")
