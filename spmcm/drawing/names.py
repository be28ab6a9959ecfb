"""The names that stand beside the symbols on a map, where room is short."""

import weakref
from collections import Counter

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text.landmarks import known_name

_LONGEST = 32
_FEWEST_SHARING = 3

# By the identity of the case, as hashing a city's tables would take longer than naming its sites.
_brief_names: dict[int, dict[str, dict[str, str]]] = {}


def map_label(case: Case, node: str) -> str:
    """Such as "Cihangir" for "Cihangir evacuation site"; empty for a junction with no name."""
    if id(case) not in _brief_names:
        _brief_names[id(case)] = {}
        weakref.finalize(case, _brief_names.pop, id(case), None)
    by_language, language = _brief_names[id(case)], i18n.language()
    if language not in by_language:
        by_language[language] = _without_shared_ending(case)
    return shorten_label(by_language[language].get(node) or known_name(case, node))


def shorten_label(name: str) -> str:
    """The name, cut with an ellipsis if it is too long for a label."""
    return name if len(name) <= _LONGEST else name[: _LONGEST - 1].rstrip() + "…"


def _without_shared_ending(case: Case) -> dict[str, str]:
    """Last words that every site in need has tell none from another, and its symbol says them."""
    names = {row.node: known_name(case, row.node).split() for row in case.demand}
    endings = Counter(
        tuple(words[start:]) for words in names.values() for start in range(1, len(words))
    )
    # Nearly every one will do, so that adding a site does not rename the others.
    enough = max(_FEWEST_SHARING, 0.7 * len(names))
    ending = max((one for one, count in endings.items() if count >= enough), key=len, default=())
    brief = {
        node: " ".join(words[: -len(ending)])
        for node, words in names.items()
        if ending and tuple(words[-len(ending) :]) == ending
    }
    whole = {known_name(case, node.id) for node in case.nodes} if brief else set()
    # "12" is no name for "12 Park", and "Moda" may be another place's.
    return {
        node: name
        for node, name in brief.items()
        if name not in whole and sum(letter.isalpha() for letter in name) > 2
    }
