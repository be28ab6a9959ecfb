"""Check that reported amounts are in the units that the case counts in."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.text import wording
from spmcm.errors import Problem
from spmcm.i18n import _

UNIT_HEADERS = ("unit", "units", "uom", "unitofmeasure", "birim", "birimi", "olcubirimi")
_SYNONYMS = {
    "unit": "pc piece item each ea adet tane birim",
    "l": "lt litre liter",
    "kg": "kilo kilogram",
    "t": "ton tonne mt",
}


def check_units(case: Case, rows: Sequence[tuple[int, str, str]]) -> Iterator[Problem]:
    """Name the rows whose unit is not their commodity's. Each is a number, a commodity and a unit.

    It is an error where one commodity comes in several units. One unit throughout may be another
    word for the case's own, and is a warning.
    """
    by_commodity: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for number, commodity, unit in rows:
        if unit and commodity in case.commodity:
            by_commodity[commodity].append((number, unit))
    for commodity, units in by_commodity.items():
        label, name = wording.unit_label(case, commodity), wording.commodity_label(commodity)
        own = set(
            map(_unit_key, (label, name, commodity, case.commodity[commodity].unit or "unit"))
        )
        others = [(number, unit) for number, unit in units if _unit_key(unit) not in own]
        is_mixed = len(others) < len(units) or len({_unit_key(unit) for _n, unit in others}) > 1
        cause = _("The case counts {commodity} in {unit}, and amounts are not converted.")
        for number, unit in others if is_mixed else others[:1]:
            yield Problem(
                cause.format(commodity=name, unit=label),
                _("Write them all in {unit}.").format(unit=label),
                *("reports", number, "unit", unit),
                severity="error" if is_mixed else "warning",
                code="other unit",
            )


def _unit_key(text: str) -> str:
    """A unit without its plural or its other spellings, so that "Pcs." is "unit"."""
    word = re.sub(r"((?<=x)es|(?<=..)s)?\.?$", "", fold(text))
    return next((key for key, words in _SYNONYMS.items() if word in words.split()), word)
