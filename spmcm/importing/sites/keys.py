"""Which column of a table names the sites. A row counter can look just like their ids."""

from collections import Counter
from collections.abc import Mapping

from spmcm.case.case import Case
from spmcm.case.text.wording import node_label
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.columns import is_called_id, is_row_counter, likely_name
from spmcm.importing.layer import Layer
from spmcm.importing.sites.matching import SiteIndex

# For each row that is about any site, the sites that it may be about.
_Matches = Mapping[int, list[str]]

_MOST_COLUMNS = 30


def likely_key(case: Case, layer: Layer) -> str:
    """The column that names the most sites. Raises CaseError if another one contradicts it."""
    matches = _match_columns(case, layer)
    key = max(matches, key=lambda c: (len(_sites(matches[c])), not layer.is_numeric(c)), default="")
    if not matches.get(key):
        return likely_name(layer) or key or layer.columns[0]
    if clash := _describe_conflict(case, layer, key, matches):
        remedy = _("Choose the column that names the site.")
        raise CaseError(Problem(clash, remedy, layer.name, code="key"))
    return key


def find_key_conflict(case: Case, layer: Layer, key: str) -> str:
    """A sentence on a row that another column gives to another site than `key` does; or ""."""
    matches = _match_columns(case, layer) | {key: _match_column(SiteIndex(case), layer, key)}
    return _describe_conflict(case, layer, key, matches)


def likely_district(case: Case, layer: Layer, key: str) -> tuple[str, str] | None:
    """A column and a value that keep a row for each site, and drop mostly rows about none."""
    matches = _match_column(SiteIndex(case), layer, key)
    counts = Counter(
        (column, text)
        for feature in layer.features
        if feature.row in matches
        for column, text in feature.cells.items()
        if column != key and any(map(str.isalpha, text))
    )
    for (column, value), count in counts.most_common(5):
        kept = {feature.row for feature in layer.where(column, [value]).features}
        dropped = [feature.row for feature in layer.features if feature.row not in kept]
        # Rows that are mostly about the sites are blocks or groups of them, not other districts.
        is_elsewhere = 0 < len(dropped) >= 2 * sum(row in matches for row in dropped)
        left = {row: sites for row, sites in matches.items() if row in kept}
        if count > 1 and is_elsewhere and _sites(left) == _sites(matches):
            return column, value
    return None


def _match_columns(case: Case, layer: Layer) -> dict[str, _Matches]:
    index = SiteIndex(case)
    columns = [c for c in layer.columns[:_MOST_COLUMNS] if not is_row_counter(layer, c)]
    return {column: _match_column(index, layer, column) for column in columns}


def _match_column(index: SiteIndex, layer: Layer, column: str) -> _Matches:
    called = {text: index.sites_called(text) for text in {f[column] for f in layer.features}}
    return {f.row: called[f[column]] for f in layer.features if called[f[column]]}


def _sites(matches: _Matches) -> set[str]:
    return {site for sites in matches.values() for site in sites}


def _describe_conflict(case: Case, layer: Layer, key: str, matches: Mapping[str, _Matches]) -> str:
    own = matches[key]
    # Numbers fit ids by chance, so against them a single name counts.
    least = 1 if layer.is_numeric(key) else max(2, len(_sites(own)) / 2)
    for column, other in matches.items():
        is_amount = layer.is_numeric(column) and not is_called_id(layer, column)
        rows = [row for row in own if row in other and not set(own[row]) & set(other[row])]
        # A column of districts gives many rows to the one site that shares the district's name.
        if rows and not is_amount and len(_sites(other)) >= max(least, len(other) / 2):
            return _(
                'Two columns disagree: by "{one}", row {row} is about {site}; by "{other}", it is '
                "about {other_site}."
            ).format(
                one=key,
                row=rows[0],
                site=node_label(case, own[rows[0]][0]),
                other=column,
                other_site=node_label(case, other[rows[0]][0]),
            )
    return ""
