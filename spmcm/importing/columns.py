"""What a column of a planner's own table is likely to hold, going by its header and its cells."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import combinations

from spmcm.case.cells import fold, readings
from spmcm.importing.evidence import ColumnChoice, choose_by_evidence
from spmcm.importing.layer import Layer

TOTAL_WORDS = {"total", "tot", "all", "overall", "both", "toplam", "toplami", "genel", "gesamt"}
_IN_NEED = {"demand", "talep", "shelter", "barinma"}
_PERSONS = {"people", "kisi", "persons", "individuals", "personas", "personnes"}
_STRUCK = {"displaced", "affected"}
_RESIDENTS = {
    *("population", "pop", "residents", "inhabitants", "nufus", "nufusu"),
    *("poblacion", "habitantes", "habitants", "einwohner"),
}
_SOME_PEOPLE = {
    *("men", "male", "males", "women", "female", "females", "m", "f", "boys", "girls", "child"),
    *("children", "elderly", "adult", "adults", "age", "aged", "under", "over", "disabled"),
    *("urban", "rural", "foreign", "erkek", "kadin", "cocuk", "yasli", "yas", "engelli", "yabanci"),
    *("hombres", "mujeres", "masculina", "femenina", "hommes", "femmes", "masculine", "feminine"),
    *("mannlich", "weiblich", "per", "growth", "change", "artis", "share"),
}
_QUANTITIES = {
    *("quantity", "qty", "amount", "miktar", "miktari", "stock", "stok", "stogu", "adet", "total"),
    *("balance", "bakiye", "mevcut", "kalan", "cantidad", "quantite", "menge"),
}
_STOCK_NOW = {
    *("closing", "ending", "final", "current", "available", "remaining", "balance", "hand"),
    *("kapanis", "sonu", "kalan", "mevcut", "bakiye", "guncel"),
}
# The size of a pack, a sum of money, a target, or what there was before or has moved since.
_NOT_STOCK = {
    *("pack", "per", "price", "cost", "value", "usd", "eur", "tl", "min", "minimum", "max"),
    *("maximum", "reorder", "safety", "opening", "initial", "beginning", "previous", "received"),
    *("issued", "dispatched", "distributed", "ordered", "reserved", "damaged", "expired", "ici"),
    *("fiyat", "tutar", "asgari", "acilis", "basi", "devir", "devreden", "giren", "giris", "cikan"),
    *("cikis", "inicial"),
}
_FILLERS = {"no", "number", "of", "count", "sayisi", "sayi"}
# What ODK and Kobo record about a submission, beside its answers.
_FORM_FIELDS = re.compile(r"_.*|meta\W.*|submitter.*|deviceid|username|instance(id|name)")
_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\d.*)?")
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
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", fold(spaced)))
    return re.findall(r"[a-z]+", plain)


def likely_name(layer: Layer) -> str:
    """A column of text that tells the rows apart, and if possible is called a name."""
    if own := layer.likely(*_NAMES[:4]):
        return own
    texts = [column for column in layer.columns[:50] if not _holds_figures(layer, column)]
    texts = [column for column in texts if not is_called_item(layer, column)] or texts
    texts = [column for column in texts if not _FORM_FIELDS.fullmatch(fold(column))] or texts
    counts = {column: len(layer.values(column)) for column in texts}
    varied = [column for column in texts if counts[column] >= 0.7 * max(counts.values())]
    called_so = (column for column in varied if set(split_header(layer, column)) & set(_NAMES))
    return next(called_so, varied[0] if varied else "")


def likely_head_count(layer: Layer) -> ColumnChoice:
    """The column that counts the people in need. It is never one of ids."""

    def nearness_to_need(column: str) -> int:
        words = set(split_header(layer, column))
        return 2 if words & _IN_NEED else int(not words & _RESIDENTS or bool(words & _STRUCK))

    words = _IN_NEED | _PERSONS | _STRUCK | _RESIDENTS
    found = _find_amount_columns(layer, words)
    return choose_by_evidence(
        layer,
        "amounts",
        [*found, *_totals_of(layer, found)],
        nearness_to_need,
        lambda column: bool(TOTAL_WORDS.intersection(split_header(layer, column))),
        is_suspect=lambda column: _counts_only_some(layer, column),
    )


def likely_population(layer: Layer) -> ColumnChoice:
    """The column that counts everyone who lives in a place."""
    words = _PERSONS | _RESIDENTS
    found = [
        column
        for column in layer.columns
        if (header := set(split_header(layer, column))) & words
        or re.search("people|population|nufus", fold(column))
        if not header & _NO_COUNTS and not is_called_id(layer, column)
        # A column with the very name is taken whatever it holds, and its cells are refused by row.
        if header <= words or layer.holds_amounts(column)
    ]
    return choose_by_evidence(
        layer,
        "people",
        [*found, *_totals_of(layer, found)],
        layer.holds_amounts,
        lambda column: _says_only(layer, column, words),
        lambda column: _is_sum(layer, column, found),
        is_suspect=lambda column: _counts_only_some(layer, column),
    )


def likely_quantity(layer: Layer) -> ColumnChoice:
    """The column that counts the goods that there are now. It is never one of ids."""

    def is_suspect(column: str) -> bool:
        words = split_header(layer, column)
        return bool(_NOT_STOCK.intersection(words)) or words[-1] in ("in", "out")

    return choose_by_evidence(
        layer,
        "amounts",
        _find_amount_columns(layer, _QUANTITIES | {"closing", "available", "hand"}),
        lambda column: (
            _says_only(layer, column, _QUANTITIES)
            or bool(_STOCK_NOW.intersection(split_header(layer, column)))
        ),
        is_suspect=is_suspect,
    )


def _says_only(layer: Layer, column: str, words: Collection[str]) -> bool:
    """Whether a header has nothing that narrows its meaning, as "Total population" has not."""
    return set(split_header(layer, column)) <= {*words, *TOTAL_WORDS, *_FILLERS}


def _counts_only_some(layer: Layer, column: str) -> bool:
    """Whether a header speaks of one sex or age, as "Men" and "pop_0_14" do."""
    has_ages = re.search(r"(?<!\d)\d\d?(\+|[-_–]\d\d?(?!\d))", column)
    return bool(has_ages or _SOME_PEOPLE.intersection(split_header(layer, column)))


def _totals_of(layer: Layer, found: Sequence[str]) -> list[str]:
    """The columns that are headed only "Total", and are the sum of columns of men and women."""
    parts = [c for c in layer.columns[:50] if _counts_only_some(layer, c)]
    totals = (c for c in layer.columns if TOTAL_WORDS.issuperset(split_header(layer, c) or [""]))
    return [column for column in totals if column not in found and _is_sum(layer, column, parts)]


def _is_sum(layer: Layer, column: str, columns: Sequence[str]) -> bool:
    """Whether in the first rows a column is the sum of two of the others, or of them all."""

    def figures(one: str) -> list[float]:
        return [max(readings(f[one]).values(), default=0.0) for f in layer.features[:50]]

    whole, others = figures(column), [figures(one) for one in columns[:12] if one != column]
    return any(
        all(map(math.isclose, whole, map(sum, zip(*parts, strict=True))))
        for parts in [*combinations(others, 2), others]
        if parts[1:] and all(map(any, parts))
    )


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
    """Whether a column holds numbers, positions or dates, which are no names."""
    is_dated = layer.most_cells_fit(column, _DATE.fullmatch)
    return is_dated or layer.is_numeric(column) or bool(layer.position_form(column))


def _find_amount_columns(layer: Layer, words: set[str]) -> list[str]:
    found = (column for column in layer.columns if words.intersection(split_header(layer, column)))
    return [column for column in found if may_count(layer, column)]


def may_count(layer: Layer, column: str) -> bool:
    """Whether a column holds figures that could be amounts, and not ids, years or rates."""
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
