"""What the briefing says about impacts that came from shaking."""

from dataclasses import dataclass

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.errors import CaseError
from spmcm.hazard import listing, provenance
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.sources import ShakingMap, Source
from spmcm.i18n import _
from spmcm.projection import Point


@dataclass(frozen=True)
class ShakingAccount:
    """What a briefing says about where its impacts came from."""

    sentences: list[str]
    assumptions: list[listing.AssumptionLine]


def shaking_account(case: Case, earthquake: str) -> ShakingAccount | None:
    """Describe the source of an earthquake's impacts. None unless they came from shaking."""
    if (row := provenance.shaking_of(case, earthquake)) is None:
        return None
    try:
        source = provenance.source_of_earthquake(case, earthquake)
        drawn = _("Impacts drawn: {count}, equally likely, with seed {seed}.").format(
            count=i18n.number(row.count), seed=i18n.exact(row.seed)
        )
        sentences = [
            _describe_source(case, source),
            drawn,
            listing.caution(),
            listing.saturation_note(case, source),
            listing.bridge_note(case),
        ]
        return ShakingAccount([*filter(None, sentences)], listing.list_assumptions(case, source))
    except CaseError as error:
        # The plan stands on the impacts, whatever has become of their record.
        return ShakingAccount([listing.caution(), str(error)], [])


def _describe_source(case: Case, source: Source) -> str:
    if isinstance(source, ShakingMap):
        return _("The shaking was read from {file}.").format(file=source.file)
    text = (
        _("The shaking is that of an M{magnitude} on a fault through {points}, from {km} km down.")
        if source.is_fault
        else _("The shaking is that of an M{magnitude} at {points}, {km} km deep.")
    )
    return text.format(
        magnitude=i18n.exact(source.magnitude),
        points="; ".join(map(_position, source.points)),
        km=i18n.exact(source.depth(assumption_values(case))),
    )


def _position(point: Point) -> str:
    lon, lat = point
    north = _("{degrees}° N") if lat >= 0 else _("{degrees}° S")
    east = _("{degrees}° E") if lon >= 0 else _("{degrees}° W")
    return " ".join(
        text.format(degrees=i18n.exact(abs(value))) for text, value in ((north, lat), (east, lon))
    )
