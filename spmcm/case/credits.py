"""Whose data a case is made from. Every map and every export must say so.

The credits are kept in the backdrop's "attribution", so they go wherever a case is saved.
"""

import json
from functools import lru_cache

from spmcm.case.case import Case
from spmcm.i18n import _

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
# The licence asks for this address wherever the credit cannot be a link.
_OSM_TERMS = "openstreetmap.org/copyright"
_BETWEEN = " | "


def credits_of(case: Case) -> tuple[str, ...]:
    """Each source that the case must credit, as plain text."""
    return _credits_in(case.backdrop)


def credit_line(case: Case) -> str:
    """The case's credits as one line of plain text for an export, or "" if it has none."""
    sources = [f"{one}, {_OSM_TERMS}" if one == OSM_CREDIT else one for one in credits_of(case)]
    return _("Map data: {sources}").format(sources="; ".join(sources)) if sources else ""


def with_credit(backdrop: str, credit: str) -> str:
    """Add a credit to a backdrop's GeoJSON text, unless it is there already."""
    known = _credits_in(backdrop)
    new = [one for one in credit.split(_BETWEEN) if one and one not in known]
    if not new:
        return backdrop
    document = json.loads(backdrop) if backdrop else {"type": "FeatureCollection", "features": []}
    document["attribution"] = _BETWEEN.join([*known, *new])
    return json.dumps(document, ensure_ascii=False, separators=(",", ":"))


@lru_cache(maxsize=8)
def _credits_in(backdrop: str) -> tuple[str, ...]:
    stated = str(json.loads(backdrop or "{}").get("attribution") or "")
    return tuple(filter(None, stated.split(_BETWEEN)))
