"""What every row has, and the columns that several tables share."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from spmcm.i18n import N_

# Beyond this the solver's tolerances would show in the results.
LARGEST = 1e12
# What capacities are in. Screens put the case's own unit in its place.
LOAD_UNITS = N_("load units")


@dataclass(frozen=True)
class ColumnSpec:
    """What a column means, beyond its type and default."""

    label: str
    help: str
    unit: str = ""
    minimum: float = 0.0
    maximum: float = LARGEST
    positive: bool = False
    refers_to: str = ""
    choices: tuple[str, ...] = ()
    # The column's name in files, where that is a Python keyword.
    header: str = ""
    # For text that must have a set form, which case/values.py reads.
    form: Literal["", "bridge", "vulnerability", "time"] = ""


Name = Annotated[str, ColumnSpec(N_("Name"), N_("What people call it."))]
# A row may also have a name for each language. Blank falls back on its `name`.
TRANSLATED_NAMES = ("name_en", "name_tr")
EnglishName = Annotated[
    str, ColumnSpec(N_("English name"), N_("Shown to readers of English. If blank, the name."))
]
TurkishName = Annotated[
    str, ColumnSpec(N_("Turkish name"), N_("Shown to readers of Turkish. If blank, the name."))
]
Id = Annotated[str, ColumnSpec(N_("Id"), N_("A short text that no other row of this table has."))]
NodeId = Annotated[str, ColumnSpec(N_("Site"), N_("The id of a node."), refers_to="nodes")]
CommodityId = Annotated[
    str, ColumnSpec(N_("Commodity"), N_("The id of a commodity."), refers_to="commodities")
]
Hours = Annotated[
    float | None,
    ColumnSpec(N_("Hours"), N_("How long vehicles have for this stage. Blank is no limit."), "h"),
]


@dataclass(frozen=True, slots=True)
class Row:
    """One line of a table. Rows are frozen: `dataclasses.replace` gives a changed copy."""

    # The user's own columns as (header, text), carried along unread. Blank cells are left out.
    extra: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)
