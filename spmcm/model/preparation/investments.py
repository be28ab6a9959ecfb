"""What is done before the earthquake, what it costs, and the case that it leaves."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from spmcm.case.case import Case
from spmcm.case.rows import Override
from spmcm.case.scenario import StockPoint

# A smaller change of stock is the solver's rounding.
STOCK_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Investments:
    """Everything that is done: each stock point's change of stock, and the arcs strengthened."""

    changes: Mapping[StockPoint, float] = field(default_factory=dict)
    strengthened: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.changes or self.strengthened)

    def apply_to(self, case: Case) -> Case:
        """Return the case with its stock changed and the strengthened arcs made damage-proof."""
        today = stock_today(case)
        amounts = {s: max(0.0, round(today[s] + n, 9)) for s, n in self.changes.items()}
        case, chosen = with_stock(case, amounts), set(self.strengthened)
        if not chosen:
            return case
        arcs = (replace(arc, damage_proof=True) if arc.id in chosen else arc for arc in case.arcs)
        return replace(case, arcs=tuple(arcs))

    def bought(self) -> dict[str, float]:
        """By commodity: how much more there is in all. Stock that only moves is not bought."""
        changes = defaultdict(list)
        for (_node, commodity), change in self.changes.items():
            changes[commodity].append(change)
        return {
            commodity: math.fsum(each)
            for commodity, each in changes.items()
            if math.fsum(each) > STOCK_TOLERANCE * len(each)
        }

    def opened(self, case: Case) -> tuple[str, ...]:
        """The depots that are empty today and come to hold something."""
        gaining = dict.fromkeys(node for (node, _kind), n in self.changes.items() if n > 0)
        stocked = stocked_nodes(case)
        return tuple(node for node in gaining if node not in stocked)

    def cost(self, case: Case) -> float:
        """What it all costs at the unprepared case's prices: buying, opening and strengthening."""
        opened = self.opened(case)
        return math.fsum(
            [
                *((case.commodity[name].price or 0.0) * n for name, n in self.bought().items()),
                *(depot.opening_cost for depot in case.depots if depot.node in opened),
                *(case.arc[arc].retrofit_cost or 0.0 for arc in self.strengthened),
            ]
        )

    def without(self, part: "Investments") -> "Investments":
        """The investments that remain if this part of them is left out."""
        left = {s: n - part.changes.get(s, 0.0) for s, n in self.changes.items()}
        return Investments(
            {
                stock_point: change
                for stock_point, change in left.items()
                if abs(change) > STOCK_TOLERANCE
            },
            tuple(arc for arc in self.strengthened if arc not in part.strengthened),
        )


@dataclass(frozen=True)
class Measure:
    """One part of the investments that could be left out. `target` is a commodity, depot or arc."""

    kind: Literal["move", "buy", "open", "strengthen"]
    target: str
    investments: Investments


def split_into_measures(case: Case, investments: Investments) -> list[Measure]:
    """Split the investments into measures that add up to the whole.

    A new depot is one measure with all that it holds. Where a commodity is both bought and moved,
    every depot that gains has the same mix of the two.
    """
    opened, bought = investments.opened(case), investments.bought()
    parts: dict[tuple[str, str], dict[StockPoint, float]] = defaultdict(lambda: defaultdict(float))
    for commodity in case.commodity:
        changes = {
            stock_point: n
            for stock_point, n in investments.changes.items()
            if stock_point[1] == commodity
        }
        gains = {stock_point: n for stock_point, n in changes.items() if n > 0}
        losses = {stock_point: n for stock_point, n in changes.items() if n < 0}
        total = math.fsum(gains.values())
        for stock_point, gain in gains.items():
            is_new, share = stock_point[0] in opened, gain / total
            moving = parts[("open", stock_point[0]) if is_new else ("move", commodity)]
            for source, loss in losses.items():
                moving[source] += share * loss
                moving[stock_point] -= share * loss
            if commodity in bought:
                buying = moving if is_new else parts["buy", commodity]
                buying[stock_point] += share * bought[commodity]
    return [
        *(
            Measure(kind, target, Investments(dict(changes)))
            for kind in ("move", "buy", "open")
            for (its_kind, target), changes in parts.items()
            if its_kind == kind and changes
        ),
        *(Measure("strengthen", arc, Investments({}, (arc,))) for arc in investments.strengthened),
    ]


def stock_today(case: Case) -> dict[StockPoint, float]:
    """The stock at each stock point, before any preparation and any earthquake."""
    return {(row.node, row.commodity): row.amount for row in case.supply}


def stocked_nodes(case: Case) -> set[str]:
    """The nodes that hold something today, and so cost nothing to open."""
    return {row.node for row in case.supply if row.amount}


def with_stock(case: Case, amounts: Mapping[StockPoint, float]) -> Case:
    """The case with these amounts in its supply table. An override keeps its share of each."""
    if not amounts:
        return case
    today = stock_today(case)

    def as_share(row: Override) -> Override:
        stock_point = row.target, row.commodity
        if (
            row.kind != "supply"
            or row.value is None
            or stock_point not in amounts
            or not today[stock_point]
        ):
            return row
        return replace(row, value=None, share=row.value / today[stock_point])

    supply = (
        replace(row, amount=amounts.get((row.node, row.commodity), row.amount))
        for row in case.supply
    )
    return replace(case, supply=tuple(supply), overrides=tuple(map(as_share, case.overrides)))
