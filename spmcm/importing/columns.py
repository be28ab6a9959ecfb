"""What a column of a planner's own table is likely to hold, going by its header and its cells."""

import re

from spmcm.case.cells import fold
from spmcm.importing.layer import Layer

_PEOPLE = (
    *("demand", "talep", "shelter", "barinma", "people", "kisi", "persons", "individuals"),
    *("displaced", "affected", "population", "pop", "nufus"),
)
_QUANTITIES = ("quantity", "qty", "amount", "miktar", "miktari", "stock", "stok", "adet", "total")
_NAMES = ("name", "ad", "adi", "isim", "mahalle", "neighbourhood", "site", "title", "label")
_IDS = {
    *("id", "ref", "code", "kod", "kodu", "pcode", "uavt", "osmid", "geoid", "uid", "key", "node"),
    *("no", "nr", "nu", "numara", "numarasi", "fid", "objectid", "gid", "index", "serial", "sira"),
}
_ITEMS = {"item", "commodity", "product", "article", "goods", "malzeme", "urun", "emtia"}
_NO_COUNTS = {
    *("year", "yil", "date", "tarih", "phone", "tel", "telefon", "zip", "postcode", "rank"),
    *("type", "density", "yogunluk", "yogunlugu", "pct", "percent", "rate", "ratio", "oran"),
}
# Headers of a column that only numbers the rows of its own file.
_COUNTER = re.compile(
    r"(s|sl|sr|sira|serial|row|satir)?(no|nr|nu|n|num|number)?|index|idx|fid|objectid|gid|unnamed0"
    r"|(column|sutun)[a-z]"
)


def split_header(layer: Layer, column: str) -> list[str]:
    """The words of a header and of its HXL hashtag. "siteLat" has two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column} {layer.tags.get(column, '')}")
    return re.findall(r"[a-z]+", fold(spaced))


def likely_name(layer: Layer) -> str:
    """A column of text that tells the rows apart, and if possible is called a name."""
    if own := layer.likely(*_NAMES[:4]):
        return own
    texts = [column for column in layer.columns[:50] if not _holds_figures(layer, column)]
    texts = [column for column in texts if not is_called_item(layer, column)] or texts
    counts = {column: len(layer.values(column)) for column in texts}
    varied = [column for column in texts if counts[column] >= 0.7 * max(counts.values())]
    called_so = (column for column in varied if set(split_header(layer, column)) & set(_NAMES))
    return next(called_so, varied[0] if varied else "")


def likely_head_count(layer: Layer) -> str:
    """A column that seems to count people. It is never one of ids."""
    return _find_amount_column(layer, _PEOPLE)


def likely_quantity(layer: Layer) -> str:
    """A column that seems to count goods. It is never one of ids."""
    return _find_amount_column(layer, _QUANTITIES)


def is_called_id(layer: Layer, column: str) -> bool:
    """Whether the header speaks of an id, a code or a serial number. "No. of people" does not."""
    words = " ".join(split_header(layer, column))
    return bool(_IDS & set(re.sub(r"\b(no|nr) (of )?(?=\w)", "", words).split()))


def is_called_item(layer: Layer, column: str) -> bool:
    """Whether the header speaks of a kind of goods."""
    return bool(_ITEMS & set(split_header(layer, column)))


def is_row_counter(layer: Layer, column: str) -> bool:
    """Whether the column is headed like "No" or "#", and holds whole numbers."""
    header = re.sub(r"[\W_]", "", fold(column))
    return bool(_COUNTER.fullmatch(header)) and layer.is_numeric(column)


def _holds_figures(layer: Layer, column: str) -> bool:
    """Whether a column holds numbers or positions, which tell rows apart but are no names."""
    return layer.is_numeric(column) or bool(layer.position_form(column))


def _find_amount_column(layer: Layer, words: tuple[str, ...]) -> str:
    headers = {column: split_header(layer, column) for column in layer.columns}
    found = (column for word in words for column in layer.columns if word in headers[column])
    return next((column for column in found if _may_count(layer, column)), "")


def _may_count(layer: Layer, column: str) -> bool:
    if is_called_id(layer, column) or _NO_COUNTS & set(split_header(layer, column)):
        return False
    texts = [feature[column] for feature in layer.features[:200] if feature[column]]
    # A tag that one place in a thousand has is not the figure of each.
    if 10 * sum(column in feature.cells for feature in layer.features) < len(layer.features):
        return False
    if not layer.holds_amounts(column) or any(re.fullmatch(r"0\d+", text) for text in texts):
        return False
    # "Shelter" over 101, 102, 103 numbers the shelters.
    whole = sorted(int(text) for text in texts if re.fullmatch(r"[0-9]{1,15}", text))
    in_turn = len(whole) == len(texts) > 1 and whole == list(range(whole[0], whole[0] + len(whole)))
    # Alone, that word more often heads an id or a yes-or-no than the people to shelter.
    return not in_turn and split_header(layer, column) != ["shelter"]
