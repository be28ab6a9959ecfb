"""What the steps ask for: a file, its rows and columns, and figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.schema import TABLES
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.read import SHEET_SUFFIXES
from spmcm.i18n import _
from spmcm.importing.columns import likely_head_count, likely_quantity
from spmcm.importing.evidence import ColumnChoice
from spmcm.importing.formats.attributes import Shapes
from spmcm.importing.formats.read import GIS_SUFFIXES, read_layers
from spmcm.importing.layer import Layer, raise_if_any
from spmcm.importing.sites.amounts import AmountRule, conversion_for
from spmcm.importing.sites.commodity_columns import (
    likely_commodity_column,
    own_columns,
    restrict_to_commodities,
    usual_items,
)
from spmcm.importing.sites.new_commodities import lacking_commodities, with_commodities
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.file_questions import (
    ask_sheet_questions,
    choose_decimal_mark,
    choose_encoding,
)
from spmcm.ui.district.step import open_questions, step_key
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered, typed_value
from spmcm.ui.widgets.text import plain

_MOST_OPTIONS = 5_000
_ANY_AMOUNT = TABLES["demand"].column("amount")


@dataclass(frozen=True)
class UploadedLayer:
    """The layer or sheet that the planner chose from an uploaded file."""

    layer: Layer
    file_name: str
    crs: str
    # Names this file's widgets.
    key: str
    # Differs whenever the rows do.
    version: tuple[object, ...]


def ask_for_layer(label: str, wanted: Shapes) -> UploadedLayer | None:
    """Draw an upload box and any questions that its file raises. None until there is a file."""
    sheets = SHEET_SUFFIXES if wanted in ("places", "rows") else ("csv",)
    # The box has room to name only the first few.
    usual = ("csv", "xlsx") if wanted == "rows" else ("geojson", "gpkg", "zip", "kml", "pbf")
    suffixes = sorted([*GIS_SUFFIXES, *sheets], key=lambda suffix: suffix not in usual)
    file = st.file_uploader(label, suffixes, key=step_key("file"))
    if file is None:
        return None
    crs = ""
    if "crs" in open_questions():
        key = step_key(f"crs-{file.file_id}")
        crs = st.text_input(_("Coordinate system"), key=key, placeholder="EPSG:5254").strip()
    decimal = (
        choose_decimal_mark(step_key(file.file_id)) if "ambiguous" in open_questions() else None
    )
    encoding_key = step_key(f"encoding-{file.file_id}")
    encoding = remembered(encoding_key, "")
    if must_ask := bool(encoding) or "encoding" in open_questions():
        encoding = choose_encoding(encoding_key)
    layers = cached_in_session(
        "layers",
        (file.file_id, crs, encoding),
        lambda: read_layers(file.getvalue(), file.name, wanted, crs, encoding),
    )
    if not must_ask and any(one.encoding for one in layers):
        choose_encoding(encoding_key)
    index = 0
    if layers[1:]:
        labels = {
            n: f"{one.part} ({i18n.number(len(one.features))})" for n, one in enumerate(layers)
        }
        index = choose(_("Layer or sheet"), step_key(f"layer-{file.file_id}"), labels)
    layer = replace(layers[index], decimal=layers[index].decimal or decimal)
    key = step_key(digest(file.file_id, index))
    layer, answers = ask_sheet_questions(layer, key, open_questions())
    return UploadedLayer(layer, file.name, crs, key, (key, crs, decimal, encoding, answers))


def choose_column(
    label: str, name: str, columns: Sequence[str], usual: str = "", *, none: str = ""
) -> str:
    """Ask for one of the columns.

    Args:
        name: What the choice is remembered as.
        usual: The column that is chosen at first.
        none: The label of a further option, which returns "".
    """
    if remembered(name) is None:
        remember(name, usual)
    return choose(label, name, ({"": none} if none else {}) | {c: c for c in columns})


def settle_column(
    label: str, name: str, columns: Sequence[str], choice: ColumnChoice, *, none: str = ""
) -> str:
    """As `choose_column`, starting from the evident one. An open question is raised."""
    if not choice.question:
        return choose_column(label, name, columns, choice.column, none=none)
    options: dict[str | None, str] = {None: _("Choose")}
    options |= [*([("", none)] if none else []), *((column, column) for column in columns)]
    if (column := choose(label, f"{name}-asked", options)) is None:
        raise CaseError(choice.question)
    return column


def ask_new_commodities(case: Case, file: UploadedLayer) -> Case:
    """Offer to add the file's goods that the case lacks, and return the case with those chosen."""
    inputs = case.fingerprint, file.version
    lacking = cached_in_session("lacking", inputs, lambda: lacking_commodities(case, file.layer))
    if not lacking:
        return case
    label = _("Add as new commodities? The case lacks: {names}")
    names = st.multiselect(
        plain(label.format(names=wording.join_with_commas(lacking, 3))),
        lacking[:_MOST_OPTIONS],
        key=f"{file.key}-new-{digest(*lacking)}",
        placeholder=_("Choose"),
    )
    return with_commodities(case, file.layer, names)


def ask_row_filter(file: UploadedLayer) -> UploadedLayer:
    """Ask which rows to keep, and return the file with only those."""
    left, right = st.columns(2)
    with left:
        label = _("Keep only rows where")
        column = choose_column(label, f"{file.key}-filter", file.layer.columns, none=_("All rows"))
    values = column and right.multiselect(
        _("is"),
        file.layer.values(column)[:_MOST_OPTIONS],
        key=f"{file.key}-values-{column}",
        placeholder=_("Choose"),
    )
    if not values:
        return file
    layer = file.layer.where(column, values)
    return replace(file, layer=layer, version=(*file.version, column, *values))


def set_filter(file: UploadedLayer, column: str, value: str) -> None:
    """Fill in the choices of `ask_row_filter`, so that it keeps the rows with this value."""
    remember(f"{file.key}-filter", column)
    st.session_state[f"{file.key}-values-{column}"] = [value]


def parse_amount(text: str, label: str, problems: list[Problem]) -> float:
    """Parse a number of 0 or more. For bad text, add to `problems` and return 0."""
    return typed_value(_ANY_AMOUNT, text, problems, label) or 0.0


def ask_amount(label: str, key: str, usual: float, problems: list[Problem]) -> float:
    """Draw a box that starts at `usual`, and read it as `parse_amount` does."""
    return parse_amount(st.text_input(label, i18n.exact(usual), key=key), label, problems)


def ask_percentage(label: str, key: str, usual: float, problems: list[Problem]) -> float:
    """Draw a box for a percentage, and return it as a fraction. `usual` is a fraction too."""
    text = st.text_input(label, i18n.exact(usual * 100), key=key)
    return parse_amount(text.strip().strip("%"), label, problems) / 100


def ask_amount_rules(
    case: Case, key: str, each: float, layer: Layer | None = None, usual: str = ""
) -> dict[str, AmountRule]:
    """Ask, for each commodity, for a column and a rate, or for one amount for every site.

    Args:
        key: The prefix of the widgets' keys.
        each: The amount that is suggested for every site.
        layer: The table whose columns are offered, if there is one.
        usual: The column that is chosen at first.
    """
    columns = list(filter(layer.holds_amounts, layer.columns[:200])) if layer else []
    own = own_columns(case, layer) if layer else {}
    # A table with a column for each commodity has none of those that it lacks.
    each, usual = (0.0, "") if own else (each, usual)
    naming = _commodity_column(case, key, layer) if layer and columns else ""
    items: dict[str, str] = {}
    found, problems = {}, list[Problem]()
    for commodity in case.commodity:
        names = {
            "commodity": wording.commodity_label(commodity),
            "unit": wording.unit_label(case, commodity),
        }
        column, container = "", st.container()
        if layer and columns:
            left, container = container.columns(2)
            with left:
                # The next commodity starts from this one's column, since it is often the same.
                column = choose_column(
                    plain(_("Column for {commodity}").format(**names)),
                    f"{key}-column-{commodity}-{usual}",
                    columns,
                    own.get(commodity, usual),
                    none=_("The same for every site"),
                )
                usual = usual if column in own.values() else column
        label = (
            _("Times this many {unit} of {commodity}")
            if column
            else _("Each gets this many {unit} of {commodity}")
        ).format(**names)
        name = f"{key}-rate-{commodity}-{bool(column)}"
        text = container.text_input(plain(label), i18n.exact(1 if column else each), key=name)
        found[commodity] = AmountRule(parse_amount(text, label, problems), column)
        if layer and column and naming:
            items |= dict.fromkeys(
                _items_of(case, f"{key}-{naming}", layer, naming, commodity), commodity
            )
    raise_if_any(problems)
    if not layer:
        return found
    if naming:
        meant = dict.fromkeys(layer.values(naming), "") | items
        found = restrict_to_commodities(case, layer, found, naming, meant)
    return {one: _ask_unit_sizes(case, key, layer, one, rule) for one, rule in found.items()}


def _ask_unit_sizes(
    case: Case, key: str, layer: Layer, commodity: str, rule: AmountRule
) -> AmountRule:
    """Ask for the size of each of the file's units that cannot be converted unasked."""
    rows = {feature.row for feature in layer.features}
    names = {
        "commodity": wording.commodity_label(commodity),
        "own": wording.unit_label(case, commodity),
    }
    sizes, problems = {}, list[Problem]()
    for unit in filter(None, conversion_for(case, commodity, layer, rule, rows).unknown[:10]):
        label = _('How many {own} of {commodity} is one of "{unit}"?').format(unit=unit, **names)
        text = st.text_input(plain(label), key=f"{key}-size-{commodity}-{unit}")
        if text.strip() and (size := parse_amount(text, label, problems)):
            sizes[unit] = size
    raise_if_any(problems)
    return replace(rule, unit_sizes=sizes)


def _commodity_column(case: Case, key: str, layer: Layer) -> str:
    """Ask which column names the commodity, if the table is likely to have one."""
    usual = likely_commodity_column(case, layer)
    texts = [column for column in layer.columns[:50] if not layer.holds_amounts(column)]
    if not usual and (not texts[1:] or likely_head_count(layer) != ColumnChoice()):
        return ""
    label = _("Column that names the commodity")
    return choose_column(label, f"{key}-commodity", texts, usual, none=_("None"))


def _items_of(case: Case, key: str, layer: Layer, column: str, commodity: str) -> list[str]:
    meant = dict(islice(usual_items(case, layer, column).items(), _MOST_OPTIONS))
    label = _("Items that count as {commodity}").format(
        commodity=wording.commodity_label(commodity)
    )
    return st.multiselect(
        plain(label),
        list(meant),
        [value for value in meant if meant[value] == commodity],
        key=f"{key}-items-{commodity}-{digest(*meant)}",
        placeholder=_("Choose"),
    )


def likely_amount(case: Case, layer: Layer, *, is_stock: bool) -> ColumnChoice:
    """The quantity beside a commodity column or else, for demand, the people in need."""
    quantity = likely_quantity(layer) if likely_commodity_column(case, layer) else ColumnChoice()
    if quantity != ColumnChoice() or is_stock or own_columns(case, layer):
        return quantity
    return likely_head_count(layer)


def ask_usual_amount(file: UploadedLayer, choice: ColumnChoice) -> str:
    """The column that every commodity starts from. It is asked for only if that is not evident."""
    if not choice.question:
        return choice.column
    columns = list(filter(file.layer.holds_amounts, file.layer.columns[:200]))
    label = _("Column that holds the amounts")
    return settle_column(label, f"{file.key}-amounts", columns, choice, none=_("None"))


def ask_remove_others(key: str, *, is_stock: bool) -> bool:
    """Ask whether the new stock or demand replaces all other. False if there is no other."""
    case = workspace.case()
    if is_stock:
        return bool(case.supply) and st.checkbox(
            _("Remove the stock of all other depots"), key=f"{key}-only"
        )
    return bool(case.demand) and st.checkbox(
        _("Remove the demand of all other sites"), key=f"{key}-only"
    )
