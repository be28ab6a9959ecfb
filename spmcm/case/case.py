"""The Case, with every table that a planner describes; its JSON record and its fingerprint."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from spmcm.case.legacy_columns import rows_from_records
from spmcm.case.rows import (
    Arc,
    ArcRule,
    Commodity,
    Demand,
    Depot,
    Earthquake,
    Exposure,
    FieldReport,
    Fleet,
    Impact,
    LogEntry,
    Mode,
    Node,
    Override,
    Probability,
    Row,
    Supply,
)
from spmcm.case.rows.shaking import Assumption, Intensity, Shaking
from spmcm.case.schema import TABLES, Key

_ROWS_PER_BLOCK = 256


@dataclass(frozen=True)
class OwnSheet:
    """A user's own sheet that has the name of one of our tables, carried along unread."""

    name: str
    rows: tuple[tuple[str, ...], ...]


@dataclass(eq=False)
class Origin:
    """Where a case was read from. Its edited copies share this, and a save there updates it."""

    path: Path
    decimal: str | None
    # The case as it was read or last saved, and a hash of the files if they hold just that.
    case: "Case"
    digest: str


@dataclass(frozen=True, repr=False)
class Case:
    """Everything that a planner describes, frozen: a tuple of rows for each table.

    `spmcm.load` reads one, and `dataclasses.replace` gives a changed copy. docs/case-format.md
    explains every column. Two cases are equal when their tables and backdrops are.

    Attributes:
        nodes: The depots, sites in need and junctions.
        arcs: The roads and flights between them.
        modes: The kinds of vehicle.
        commodities: The kinds of cargo.
        supply: The stock at each depot before the earthquake.
        demand: What each site needs at 100% demand.
        earthquakes: What may be known within minutes. Each gets a plan.
        impacts: What the damage reports may say later.
        probabilities: The chance of each impact after each earthquake.
        arc_rules: Bans and special costs for one commodity on one arc.
        overrides: Capacities, stocks and demands that differ in one scenario.
        backdrop: GeoJSON text to draw behind the map, or empty.
        name: What screens and papers call the case.
        fleet: The vehicles, which limit a stage that has hours.
        depots: Where `prepare` may put stock.
        exposure: The people and buildings that shaking acts on.
        shaking: How each earthquake's impacts were drawn, if they came from shaking.
        intensities: The points of the maps of shaking that they were drawn from.
        assumptions: The figures that lead from shaking to damage and need.
        reports: Facts from the field, which hold in every scenario.
        own_sheets: The user's own sheets that have the name of one of our tables.
        late_reports: Leave it empty. It marks the reports that came after a lock.
        origin: Set by `load`, so that `save` can notice that the files have changed since.
        log: What has happened in an operation. `spmcm.status` reads it, and `solve` ignores it.
    """

    nodes: tuple[Node, ...] = ()
    arcs: tuple[Arc, ...] = ()
    modes: tuple[Mode, ...] = ()
    commodities: tuple[Commodity, ...] = ()
    supply: tuple[Supply, ...] = ()
    demand: tuple[Demand, ...] = ()
    earthquakes: tuple[Earthquake, ...] = ()
    impacts: tuple[Impact, ...] = ()
    probabilities: tuple[Probability, ...] = ()
    arc_rules: tuple[ArcRule, ...] = ()
    overrides: tuple[Override, ...] = ()
    backdrop: str = ""
    name: str = field(default="", compare=False)
    # Further tables come last, so that arguments given by position keep their meaning.
    fleet: tuple[Fleet, ...] = ()
    depots: tuple[Depot, ...] = ()
    exposure: tuple[Exposure, ...] = ()
    shaking: tuple[Shaking, ...] = ()
    intensities: tuple[Intensity, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    reports: tuple[FieldReport, ...] = ()
    own_sheets: tuple[OwnSheet, ...] = ()
    # The reports, by earthquake and key, that came in after that earthquake's first shipments had
    # left. It goes with a lock: only a Situation sets it, and it is never saved.
    late_reports: frozenset[tuple[str, Key]] = frozenset()
    origin: Origin | None = field(default=None, compare=False, kw_only=True)
    log: tuple[LogEntry, ...] = ()

    def __post_init__(self) -> None:
        # A grid has no row order of its own, so it follows the impacts and earthquakes.
        impacts = {row.id: index for index, row in enumerate(self.impacts)}
        earthquakes = {row.id: index for index, row in enumerate(self.earthquakes)}
        ordered = sorted(
            self.probabilities,
            key=lambda cell: (impacts.get(cell.impact, -1), earthquakes.get(cell.earthquake, -1)),
        )
        object.__setattr__(self, "probabilities", tuple(ordered))
        object.__setattr__(self, "exposure", number_duplicate_exposure(self.exposure))

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(self.rows(name))} {name}" for name in TABLES)
        return f"<Case {self.name!r}: {sizes}>"

    def __getstate__(self) -> dict[str, Any]:
        state = {column.name: getattr(self, column.name) for column in fields(self)}
        return state | {"origin": None}

    def rows(self, table: str) -> tuple[Row, ...]:
        """The rows of the `table` with this name, such as "arcs"."""
        found: tuple[Row, ...] = getattr(self, table)
        return found

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for cases with the same tables, to use as a key for caches."""
        return compute_fingerprint(map(self.rows, TABLES), sorted(self.late_reports))

    @cached_property
    def node(self) -> Mapping[str, Node]:
        """The nodes by their ids."""
        return {row.id: row for row in self.nodes}

    @cached_property
    def arc(self) -> Mapping[str, Arc]:
        """The roads and flights by their ids."""
        return {row.id: row for row in self.arcs}

    @cached_property
    def mode(self) -> Mapping[str, Mode]:
        """The modes by their ids."""
        return {row.id: row for row in self.modes}

    @cached_property
    def commodity(self) -> Mapping[str, Commodity]:
        """The commodities by their ids."""
        return {row.id: row for row in self.commodities}

    @cached_property
    def earthquake(self) -> Mapping[str, Earthquake]:
        """The earthquakes by their ids."""
        return {row.id: row for row in self.earthquakes}

    @cached_property
    def impact(self) -> Mapping[str, Impact]:
        """The impacts by their ids."""
        return {row.id: row for row in self.impacts}

    @cached_property
    def stock_points(self) -> frozenset[tuple[str, str]]:
        """Each node and commodity with a supply or demand row: where cargo can start or end."""
        return frozenset((r.node, r.commodity) for rows in (self.supply, self.demand) for r in rows)

    @cached_property
    def scenario_overrides(self) -> Mapping[tuple[str, str, str], Sequence[Override]]:
        """The overrides by their kind, earthquake and impact."""
        found: dict[tuple[str, str, str], list[Override]] = {}
        for row in self.overrides:
            found.setdefault((row.kind, row.earthquake, row.impact), []).append(row)
        return found

    def chances(self, earthquake: str) -> dict[str, float]:
        """The probability of each impact that belongs to the `earthquake` with this id."""
        return {
            cell.impact: cell.probability
            for cell in self.probabilities
            if cell.earthquake == earthquake
        }


def number_duplicate_exposure(rows: Sequence[Exposure]) -> tuple[Exposure, ...]:
    """Add a number to the names of exposure rows that share a key, since edits need unique keys."""
    key = TABLES["exposure"].key
    taken = set(map(key, rows))
    if len(taken) == len(rows):
        return tuple(rows)
    times_seen: Counter[Key] = Counter()
    numbered = []
    for row in rows:
        times_seen[key(row)] += 1
        new = row
        while times_seen[key(row)] > 1 and key(new) in taken:
            times_seen[key(row)] += new is not row
            new = replace(row, name=f"{row.name} {times_seen[key(row)]}".strip())
        taken.add(key(new))
        numbered.append(new)
    return tuple(numbered)


def case_to_record(case: Case) -> dict[str, Any]:
    """A case as JSON values."""
    tables = {name: [t.to_record(row) for row in case.rows(name)] for name, t in TABLES.items()}
    own = {sheet.name: sheet.rows for sheet in case.own_sheets}
    return {"name": case.name, "backdrop": case.backdrop, "tables": tables, "own_sheets": own}


def case_from_record(record: Mapping[str, Any]) -> Case:
    """The reverse of `case_to_record`, for records of any release."""
    tables: dict[str, Any] = {
        name: rows_from_records(TABLES[name], rows) for name, rows in record["tables"].items()
    }
    own = tuple(
        OwnSheet(name, tuple(map(tuple, rows)))
        for name, rows in record.get("own_sheets", {}).items()
    )
    return Case(**tables, backdrop=record["backdrop"], name=record["name"], own_sheets=own)


def compute_fingerprint(tables: Iterable[Sequence[Row]], *others: object) -> str:
    """Hash the contents of some tables, together with any other values.

    Rows are hashed in cached blocks, so that after an edit only one block is hashed again.
    """
    blocks = [
        [
            _digest_block(tuple(rows[start : start + _ROWS_PER_BLOCK]))
            for start in range(0, len(rows), _ROWS_PER_BLOCK)
        ]
        for rows in tables
    ]
    return _digest([blocks, others])


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode(errors="backslashreplace")).hexdigest()


_digest_block = lru_cache(maxsize=2048)(_digest)
