"""The built-in cases, the caveat shown with each, and the paper's published results."""

import csv
from functools import cache

from spmcm.case.case import Case
from spmcm.case.text.names import without_names
from spmcm.files.load import load
from spmcm.i18n import N_, _
from spmcm.paths import AVCILAR, BUILT_IN

_CAVEATS = {
    "avcilar": N_(
        "Avcılar is a reconstruction of Barbarosoğlu and Arda's 2004 case, for study and "
        "exercises. It is not a survey of today's roads."
    ),
    "avcilar-marmara": N_(
        "The people and buildings are the Istanbul Metropolitan Municipality's, from 2017. The "
        "roads are sketched; bridges, depots, stock, fleet and costs are invented."
    ),
}
_TRANSLATED_TITLES = {N_("Avcılar, Marmara fault")}
_PUBLISHED_KEYS = ("earthquake", "impact")


@cache
def built_in(word: str) -> Case:
    """Load the case that comes with the package under this key of `paths.BUILT_IN`."""
    return load(word)


def avcilar() -> Case:
    """Load the built-in Avcılar case, which the dashboard opens when given no other."""
    return built_in("avcilar")


def is_built_in(case: Case, word: str = "avcilar") -> bool:
    """Whether the case has a built-in one's ids and figures. Names are ignored, as old copies lack
    some.
    """
    own = built_in(word)
    if (len(case.nodes), len(case.arcs)) != (len(own.nodes), len(own.arcs)):
        return False
    return without_names(case).fingerprint == without_names(own).fingerprint


def case_title(name: str) -> str:
    """A case's name in the reader's language, if it is an example's."""
    return _(name) if name in _TRANSLATED_TITLES else name


def caveat(case: Case) -> str:
    """The caveat for a case that has half or more of a built-in one's arcs; otherwise empty."""
    for word, text in _CAVEATS.items():
        own = _arcs_of(word)
        if 2 * sum((arc.id, arc.source, arc.target) in own for arc in case.arcs) >= len(own):
            return _(text)
    return ""


@cache
def _arcs_of(word: str) -> frozenset[tuple[str, str, str]]:
    """Each arc's id and ends. Every command asks, and loading the whole case would delay it."""
    with (BUILT_IN[word].folder / "arcs.csv").open(encoding="utf-8-sig", newline="") as file:
        return frozenset((row["id"], row["from"], row["to"]) for row in csv.DictReader(file))


@cache
def read_published_table(table: str) -> dict[tuple[str, ...], dict[str, float]]:
    """Read a result table of Barbarosoğlu and Arda (2004), to show beside ours.

    `table` is wait_and_see, by_impact or overall. Rows are keyed by earthquake, impact or both.
    """
    text = (AVCILAR / "published" / f"{table}.csv").read_text("utf-8")
    return {
        tuple(row[key] for key in _PUBLISHED_KEYS if key in row): {
            name: float(value) for name, value in row.items() if name not in _PUBLISHED_KEYS
        }
        for row in csv.DictReader(text.splitlines())
    }
