"""What one displaced person usually needs, for commodities whose unit can be told."""

from collections.abc import Mapping
from dataclasses import replace

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.rows import Commodity
from spmcm.case.text.wording import commodity_label, join_with_commas, unit_label
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _

_DAYS = 3
# A can or a parcel is the 20 kg that a new case starts with.
_KILOGRAMS = {
    **dict.fromkeys(("kg", "l", "litre", "litres", "liter", "liters"), 1.0),
    **dict.fromkeys(("can", "cans", "bidon", "parcel", "parcels", "koli"), 20.0),
    **dict.fromkeys(("t", "ton", "tonne", "tonnes", "m3", "m³"), 1000.0),
}
_PIECES = ("", "unit", "units", "pcs", "adet")
# The names of a commodity; one person's need; whether that is a weight in kg; and its source.
_USUAL = (
    (("water", "su"), 3.0 * _DAYS, True, N_("Sphere: 3 l a day to drink; three days assumed")),
    (("food", "gida"), 0.6 * _DAYS, True, N_("Sphere: about 0.6 kg a day; three days assumed")),
    (("tents", "tent", "cadir"), 0.2, False, N_("ESUPS: a tent for five")),
    (("blankets", "blanket", "battaniye"), 1.67, False, "ESUPS"),
)


def usual_need(commodity: Commodity) -> tuple[float, str] | None:
    """One person's usual need in the commodity's unit, and its source; None if it is not known."""
    unit = fold(commodity.unit)
    for names, need, weighed, source in _USUAL:
        if fold(commodity.id) not in names:
            continue
        if weighed and unit in _KILOGRAMS:
            return round(need / _KILOGRAMS[unit], 6), _(source)
        if not weighed and unit in (*names, *_PIECES):
            return need, _(source)
    return None


def with_needs(case: Case, given: Mapping[str, float]) -> Case:
    """Set one person's need of each `given` commodity. If there is none, use the usual ones."""
    for name in given.keys() - case.commodity.keys():
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(case.commodity))
        cause = _("The case has no such commodity.")
        raise CaseError(Problem(cause, remedy, "commodities", value=name))
    if not given and all(row.per_person is None for row in case.commodities):
        given = {row.id: usual[0] for row in case.commodities if (usual := usual_need(row))}
    rows = (
        replace(row, per_person=float(given[row.id])) if row.id in given else row
        for row in case.commodities
    )
    return replace(case, commodities=tuple(rows))


def describe_needs(case: Case) -> str:
    """What one displaced person needs, in a sentence."""
    needs = (
        f"{commodity_label(row.id)} {i18n.exact(row.per_person)} {unit_label(case, row.id)}"
        for row in case.commodities
        if row.per_person is not None
    )
    return _("One displaced person needs: {needs}.").format(needs="; ".join(needs))
