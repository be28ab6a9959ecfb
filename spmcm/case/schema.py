"""The tables of a case, described for readers, checks, editors and the format reference."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, get_args, get_type_hints

from spmcm.case import rows
from spmcm.case.rows import ColumnSpec, Row, shaking
from spmcm.i18n import N_

ColumnKind = Literal["text", "number", "flag", "list"]
Key = tuple[str, ...]

_KINDS: dict[object, ColumnKind] = {
    str: "text",
    float: "number",
    float | None: "number",
    bool: "flag",
    bool | None: "flag",
    tuple[str, ...]: "list",
}


@dataclass(frozen=True)
class Column:
    """One column, as files and editors see it. `attribute` is its name on a row."""

    name: str
    attribute: str
    kind: ColumnKind
    required: bool
    default: Any
    spec: ColumnSpec


@dataclass(frozen=True)
class Table:
    """One table: its row type, the columns that tell its rows apart, and its help."""

    name: str
    row_type: type[Row]
    key_attributes: tuple[str, ...]
    label: str
    help: str
    required: bool = True

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """The columns, read off the fields of the table's row type."""
        hints = get_type_hints(self.row_type, include_extras=True)
        columns = []
        for field in fields(self.row_type):
            if field.name != "extra":
                value_type, spec = get_args(hints[field.name])
                required = field.default is MISSING
                default = None if required else field.default
                name = spec.header or field.name
                kind = _KINDS[value_type]
                columns.append(Column(name, field.name, kind, required, default, spec))
        return tuple(columns)

    def column(self, name: str) -> Column:
        """The column with this name, as files or as Python spell it."""
        return next(column for column in self.columns if name in (column.name, column.attribute))

    @cached_property
    def key(self) -> Callable[[Row], Key]:
        """Gives the values that tell a row from the others."""
        get: Callable[[Row], Any] = attrgetter(*self.key_attributes)
        return get if len(self.key_attributes) > 1 else lambda row: (get(row),)

    def to_record(self, row: Row) -> dict[str, Any]:
        """A row as JSON values by column name."""
        record = {column.name: getattr(row, column.attribute) for column in self.columns}
        return record | {"extra": row.extra} if row.extra else record

    def from_record(self, record: Mapping[str, Any]) -> Row:
        """The reverse of `to_record`. A column that the record lacks takes its default."""
        values = {
            column.attribute: tuple(value) if column.kind == "list" else value
            for column in self.columns
            if (value := record.get(column.name)) is not None
        }
        extra = tuple((header, text) for header, text in record.get("extra", ()))
        return self.row_type(**values, extra=extra)


_STOCK_POINT_KEY = ("node", "commodity")

TABLES = {
    table.name: table
    for table in (
        Table(
            "nodes",
            rows.Node,
            ("id",),
            N_("Sites and junctions"),
            N_("Every place: depots, sites in need and road junctions."),
        ),
        Table(
            "arcs",
            rows.Arc,
            ("id",),
            N_("Roads and flights"),
            N_("Every link between two nodes, for one mode."),
        ),
        Table("modes", rows.Mode, ("id",), N_("Modes"), N_("The kinds of vehicle.")),
        Table("commodities", rows.Commodity, ("id",), N_("Commodities"), N_("The kinds of cargo.")),
        Table("supply", rows.Supply, _STOCK_POINT_KEY, N_("Stock"), N_("What each depot holds.")),
        Table("demand", rows.Demand, _STOCK_POINT_KEY, N_("Demand"), N_("What each site needs.")),
        Table(
            "earthquakes",
            rows.Earthquake,
            ("id",),
            N_("Earthquakes"),
            N_("What is known within minutes. Each earthquake gets its own plan."),
        ),
        Table(
            "impacts",
            rows.Impact,
            ("id",),
            N_("Impacts"),
            N_("What the damage reports may say: how much capacity is left, how great the need."),
        ),
        Table(
            "probabilities",
            rows.Probability,
            ("impact", "earthquake"),
            N_("Impact probabilities"),
            N_("How likely each impact is: one row an impact, one column an earthquake."),
        ),
        Table(
            "arc_rules",
            rows.ArcRule,
            ("arc", "commodity"),
            N_("Cargo rules"),
            N_("Bans and special costs for one commodity on one road or flight."),
            required=False,
        ),
        Table(
            "overrides",
            rows.Override,
            ("kind", "earthquake", "impact", "target", "commodity"),
            N_("Scenario exceptions"),
            N_("A capacity, stock or demand that differs in one scenario."),
            required=False,
        ),
        Table(
            "fleet",
            rows.Fleet,
            ("id",),
            N_("Fleet"),
            N_("The vehicles, by base. A mode with no row has as many as it needs."),
            required=False,
        ),
        Table(
            "depots",
            rows.Depot,
            ("node",),
            N_("Depots to prepare"),
            N_("Where stock may be put before an earthquake. With no rows, wherever there is any."),
            required=False,
        ),
        Table(
            "exposure",
            rows.Exposure,
            ("node", "vulnerability", "name"),
            N_("People and buildings"),
            N_("Who lives near each site, and in what. Shaking turns it into need."),
            required=False,
        ),
        Table(
            "shaking",
            shaking.Shaking,
            ("earthquake",),
            N_("Sources of shaking"),
            N_("The fault, epicentre or map that an earthquake's impacts were drawn from."),
            required=False,
        ),
        Table(
            "intensities",
            shaking.Intensity,
            ("earthquake", "point"),
            N_("Maps of shaking"),
            N_("The part of a ShakeMap or table of intensities that lies around the case."),
            required=False,
        ),
        Table(
            "assumptions",
            shaking.Assumption,
            ("name",),
            N_("Assumptions"),
            N_("The figures that turn shaking into damage and need."),
            required=False,
        ),
        Table(
            "reports",
            rows.FieldReport,
            ("time", "source", "kind", "target", "commodity"),
            N_("Field reports"),
            N_("What has been seen since the earthquake. It overrides every impact."),
            required=False,
        ),
        Table(
            "log",
            rows.LogEntry,
            ("id",),
            N_("Log of an operation"),
            N_("What has happened since the earthquake struck. Rows are added, and never altered."),
            required=False,
        ),
    )
}

# The table that an override or a field report of each kind is about.
TARGET_TABLES = {
    **dict.fromkeys(("capacity", *rows.ROAD_STATES), "arcs"),
    **dict.fromkeys(("supply", "stock"), "supply"),
    **dict.fromkeys(("demand", "need"), "demand"),
    "lost": "fleet",
}

_BY_ROW_TYPE = {table.row_type: table for table in TABLES.values()}


def table_of(row: Row) -> Table:
    """The table that rows of this type belong to."""
    return _BY_ROW_TYPE[type(row)]


@dataclass(frozen=True, slots=True)
class Reference:
    """A row's dependence, through `attributes`, on the row of `table` that has `key`."""

    attributes: tuple[str, ...]
    table: str
    key: Key


def references(row: Row) -> list[Reference]:
    """Every row of another table that this one names."""
    found = []
    for column in table_of(row).columns:
        if column.spec.refers_to and (value := getattr(row, column.attribute)):
            for name in value if column.kind == "list" else (value,):
                found.append(Reference((column.attribute,), column.spec.refers_to, (name,)))
    if isinstance(row, rows.Override | rows.FieldReport) and row.target:
        table = TARGET_TABLES.get(row.kind)
        if table in ("supply", "demand") and row.commodity:
            found.append(Reference(("target", "commodity"), table, (row.target, row.commodity)))
        elif table in ("supply", "demand"):
            found.append(Reference(("target",), "nodes", (row.target,)))
        elif table:
            found.append(Reference(("target",), table, (row.target,)))
    return found
