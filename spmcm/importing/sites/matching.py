"""Which site each row of a table is about."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.importing.layer import Feature, Layer
from spmcm.importing.sites.names import bare_letters, may_be_same_place, name_key

Doubt = Literal["repeated", "several", "unmatched"]

_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Unsettled:
    """A row for the planner to decide. `candidates` are the sites it could be about."""

    feature: Feature
    doubt: Doubt
    candidates: tuple[str, ...] = ()


class SiteIndex:
    """The nodes of a case, by every way of calling them."""

    def __init__(self, case: Case) -> None:
        self._nodes = case.node
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        self._by_letters: dict[str, list[str]] = defaultdict(list)
        self.by_key: dict[str, list[str]] = defaultdict(list)
        for node in case.nodes:
            self._by_id[fold(node.id)].append(node.id)
            if node.name:
                self._by_name[fold(node.name)].append(node.id)
                self._by_letters[bare_letters(node.name)].append(node.id)
                self.by_key[name_key(node.name)].append(node.id)

    def sites_called(self, text: str) -> list[str]:
        """The nodes that a text may name: by id, else by exact name, else by a looser one."""
        if text in self._nodes:
            return [text]
        if not (bare := bare_letters(text)):
            return []
        if exact := self._by_id.get(fold(text)) or self._by_name.get(fold(text)):
            return exact
        alike = self._by_letters.get(bare) or self.by_key.get(name_key(text), [])
        return [site for site in alike if may_be_same_place(text, self._nodes[site].name)]


def match_rows(
    case: Case,
    layer: Layer,
    column: str,
    *,
    suggest: bool = True,
    add_up: bool = False,
    apart: str = "",
) -> tuple[dict[int, str], list[Unsettled]]:
    """The site of each row that is beyond doubt, and the other rows, the likeliest first.

    Several rows for one site are in doubt, unless they are to `add_up` or differ in the column
    `apart`, which names their commodity.
    """
    index = SiteIndex(case)
    found = [(feature, index.sites_called(feature[column])) for feature in layer.features]
    claims = Counter((site, fold(feature[apart])) for feature, sites in found for site in sites)
    site_of, unsettled = {}, []
    for feature, sites in found:
        if len(sites) == 1 and (add_up or claims[sites[0], fold(feature[apart])] == 1):
            site_of[feature.row] = sites[0]
        elif sites:
            unsettled.append(Unsettled(feature, "several" if sites[1:] else "repeated", (*sites,)))
    unsettled.sort(key=lambda row: row.candidates)
    claimed = {site for site, _commodity in claims}
    free = {key: sites for key, sites in index.by_key.items() if claimed.isdisjoint(sites)}
    unmatched = [feature for feature, sites in found if not sites]
    return site_of, unsettled + _with_suggestions(unmatched, column, free if suggest else {})


def _with_suggestions(
    features: list[Feature], column: str, free: Mapping[str, list[str]]
) -> list[Unsettled]:
    found = []
    for index, feature in enumerate(features):
        # Searching for a near miss is slow, and an unfiltered table has thousands of misses.
        keys = free if index < _MOST_SUGGESTIONS or len(free) < _MOST_SUGGESTIONS else ()
        near = difflib.get_close_matches(name_key(feature[column]), keys, 1, 0.8)
        found.append(Unsettled(feature, "unmatched", tuple(free[near[0]]) if near else ()))
    return sorted(found, key=lambda row: not row.candidates)
