"""Messages and number formats in the reader's language."""

import gettext
import io
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from functools import cache

from spmcm.paths import PACKAGE

LANGUAGES = {"en": "English", "tr": "Türkçe"}

_chosen: ContextVar[str | None] = ContextVar("language", default=None)
_sources: list[Callable[[], str | None]] = []


def language() -> str:
    """The code of the language in force: that of a `speaking` block, the host's, or English."""
    chosen = _chosen.get() or next(filter(None, (source() for source in _sources)), None)
    return chosen or "en"


def add_language_source(source: Callable[[], str | None]) -> None:
    """Let a host name the language where no `speaking` block can reach, as in callbacks."""
    _sources.append(source)


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Give messages and numbers in this language, within the block and in this thread."""
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _translations(code: str) -> gettext.NullTranslations:
    from babel.messages import mofile, pofile

    path = PACKAGE / "locale" / code / "LC_MESSAGES" / "spmcm.po"
    if not path.exists():
        return gettext.NullTranslations()
    # Compiled in memory, so that no binary can fall behind its source.
    compiled = io.BytesIO()
    with path.open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def _(message: str) -> str:
    """Translate a message into the reader's language."""
    code = language()
    return message if code == "en" or not message else _translations(code).gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    """The form of a message that suits the count."""
    return _translations(language()).ngettext(singular, plural, count)


def N_(message: str) -> str:
    """Mark a message for the catalogue; `_` translates it where it is shown."""
    return message


def capitalised(text: str) -> str:
    """The text with a capital first letter, and the rest as it is. In Turkish, i becomes İ."""
    first = "İ" if text[:1] == "i" and language() == "tr" else text[:1].upper()
    return first + text[1:]


@cache
def _marks(code: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(code), ord(","): get_group_symbol(code)}


def decimal_mark() -> str:
    """The reader's mark before decimals: a point in English, a comma in Turkish."""
    return _marks(language())[ord(".")]


def thousands_mark() -> str:
    """The reader's mark between thousands: a comma in English, a point in Turkish."""
    return _marks(language())[ord(",")]


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """A figure to read: 13,500 or 13.500. Trailing zeros of the decimals are dropped."""
    rounded = round(value, decimals) + 0.0
    text = f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text).translate(_marks(language()))


def amount(value: float, *, signed: bool = False) -> str:
    """An amount in whole units, with decimals only where it is under 10."""
    return number(value, 0 if abs(value) >= 10 else 1 if abs(value) >= 1 else 2, signed=signed)


def roughly(people: float) -> str:
    """A number of people to two significant digits, which is all that an estimate can promise."""
    digits = math.floor(math.log10(people)) if people >= 1 else 0
    return number(round(float(people), min(0, 1 - digits)))


def exact(value: float) -> str:
    """A figure to edit: every significant digit and no thousands marks."""
    return f"{Decimal(f'{value + 0.0:.15g}'):f}".translate(_marks(language()))


def percent(share: float, decimals: int = 0) -> str:
    """A share as a percentage: 0.45 is 45% or %45. Only exactly all or none reads 100% or 0%."""
    step = 10.0**-decimals
    points = share * 100
    if 1e-9 < share < 1 - 1e-9:
        points = min(max(points, step), 100 - step)
    return _("{number}%").format(number=number(points, decimals))


def rounded_together(parts: Sequence[float]) -> list[int]:
    """The parts as whole numbers that add up to their rounded sum."""
    wholes = [math.floor(part) for part in parts]
    # What rounding down has lost goes to the parts that lost most.
    by_loss = sorted(range(len(parts)), key=lambda i: wholes[i] - parts[i])
    for i in by_loss[: round(math.fsum(parts)) - sum(wholes)]:
        wholes[i] += 1
    return wholes


def shares(parts: Sequence[float]) -> list[str]:
    """Each part's share of their sum, in whole percentages that add up to 100.

    A part too small to get a point reads "under 1%", and so the rest may read "over 99%".
    """
    total = math.fsum(parts)
    unrounded = [100 * (part / total) if total else 0.0 for part in parts]

    def text(whole: int, share: float) -> str:
        if whole == 0 and share > 0:
            return _("under {share}").format(share=percent(0.01))
        if whole == 100 and share < 100:
            return _("over {share}").format(share=percent(0.99))
        return percent(whole / 100)

    return list(map(text, rounded_together(unrounded), unrounded))


def proven_gap(gap: float) -> str:
    """An optimality gap as a percentage, rounded up so as to claim no more than was proven."""
    return percent(math.ceil(gap * 1e4 - 1e-9) / 1e4, 2)
