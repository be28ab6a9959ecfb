"""What a reader must know about the earthquakes and impacts that a figure rests on."""

from collections.abc import Iterable
from contextlib import suppress

from spmcm.cache import cache_per_language
from spmcm.case.case import Case
from spmcm.case.text.wording import earthquake_name, join_with_commas
from spmcm.errors import CaseError
from spmcm.hazard import listing, provenance
from spmcm.i18n import _, ngettext


def scenario_notes(case: Case, earthquakes: Iterable[str] | None = None) -> list[str]:
    """Sentences that name impacts that are behind the case, and earthquakes of probability 0.

    Args:
        earthquakes: The ids of those whose own figures are shown. None is for an average over all
            of them, on which the impacts of one with probability 0 have no bearing.
    """
    shown = [case.earthquake[n] for n in earthquakes or case.earthquake if n in case.earthquake]
    bearing = [row.id for row in shown if row.probability or earthquakes is not None]
    notes = []
    if behind := [name for name in bearing if provenance.is_behind(case, name)]:
        text = _(
            "The impacts of {earthquakes} were drawn before the roads, people, demand or "
            "assumptions changed, so these figures may mislead. Draw them again on the Scenarios "
            "page."
        )
        notes.append(text.format(earthquakes=_names(case, behind)))
    notes += dict.fromkeys(provenance.old_curves_note(case, name) for name in bearing)
    if uncounted := [row.id for row in shown if not row.probability]:
        text = ngettext(
            "{earthquakes} has probability 0, so it counts for nothing in averages over the "
            "earthquakes or in what to stock and strengthen.",
            "{earthquakes} have probability 0, so they count for nothing in averages over the "
            "earthquakes or in what to stock and strengthen.",
            len(uncounted),
        )
        notes.append(text.format(earthquakes=_names(case, uncounted)))
    return [*filter(None, notes)]


@cache_per_language
def near_fault_note(case: Case, earthquake: str) -> str:
    """The saturation note for the source that an earthquake's impacts were drawn from, if any."""
    with suppress(CaseError):
        return listing.saturation_note(case, provenance.source_of_earthquake(case, earthquake))
    return ""


def _names(case: Case, earthquakes: list[str]) -> str:
    return join_with_commas(earthquake_name(case, name) for name in earthquakes)
