"""Draws as ordinary overrides, holding only what differs from the tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.rows import Demand, Override
from spmcm.errors import CaseError, Problem
from spmcm.hazard.draws import Draws
from spmcm.i18n import _


def demand_table(case: Case, draws: Draws, *, alone: bool) -> tuple[Demand, ...]:
    """With a row for everything that the displaced need.

    A new row holds 0, so that other earthquakes keep their figures. If this one is `alone`, a row
    with no demand holds the mean need instead.
    """
    rows = {(row.node, row.commodity): row for row in case.demand}
    for site, people in zip(draws.assets.sites, draws.displaced.mean(axis=0), strict=True):
        for commodity in case.commodities:
            if commodity.per_person:
                row = rows.setdefault((site, commodity.id), Demand(site, commodity.id, 0.0))
                if alone and not row.amount:
                    mean = _short(max(1, round(people)) * commodity.per_person)
                    rows[site, commodity.id] = replace(row, amount=mean)
    return tuple(rows.values())


def impact_overrides(case: Case, draws: Draws, impacts: Sequence[str]) -> list[Override]:
    """The draws' damage and need as overrides, for impacts whose percentages are 100.

    Raises CaseError if the case cannot hold so many.
    """
    assets, needs = draws.assets, list(_needs(case, draws))
    expected = (
        len(case.overrides)
        + len(needs) * len(draws)
        + draws.blocked.sum(axis=0) @ [len(street) for street in assets.streets]
        + (draws.bridges_left < 1).sum(axis=0) @ [len(bridge) for bridge in assets.bridges]
    )
    require_room(int(expected))
    rows = []
    for index, impact in enumerate(impacts):
        harmed = [(assets.streets[street], 0.0) for street in np.flatnonzero(draws.blocked[index])]
        harmed += zip(assets.bridges, draws.bridges_left[index].tolist(), strict=True)
        rows += [
            Override(kind="capacity", impact=impact, target=arc, share=share)
            for arcs, share in harmed
            for arc in (arcs if share < 1 else ())
        ]
        displaced = draws.displaced[index].tolist()
        for place, commodity, each, is_share in needs:
            figure = _short(displaced[place] * each)
            rows.append(
                Override(
                    kind="demand",
                    impact=impact,
                    target=assets.sites[place],
                    commodity=commodity,
                    value=None if is_share else figure,
                    share=figure if is_share else None,
                )
            )
    return rows


def require_room(overrides: int) -> None:
    """Raise CaseError if so many rows would be over the limit."""
    if overrides > limits.MOST_ROWS:
        cause = _("These impacts would take {count} rows of overrides, and the limit is {limit}.")
        cause = cause.format(count=i18n.number(overrides), limit=i18n.number(limits.MOST_ROWS))
        raise CaseError(Problem(cause, _("Ask for fewer impacts.")))


def first_stage_overrides(earthquake: str, draws: Draws, threshold: float) -> list[Override]:
    """What is sent now goes before anyone knows: each arc has its mean share, or is shunned."""
    chances = draws.closing_chances()
    return [
        Override(
            kind="capacity",
            earthquake=earthquake,
            target=arc,
            share=0.0 if chances[arc] > threshold + 1e-9 else round(mean, 4),
        )
        for arc, mean in draws.mean_shares().items()
        if mean < 1
    ]


def _needs(case: Case, draws: Draws) -> Iterator[tuple[int, str, float, bool]]:
    """A site's place, a commodity, what one displaced person adds, and whether that is a share.

    Where a site's demands are in proportion to what a person needs, one share with no commodity
    serves for them all.
    """
    by_site = defaultdict(list)
    for row in case.demand:
        by_site[row.node].append((row, case.commodity[row.commodity].per_person))
    for place, site in enumerate(draws.assets.sites):
        driven = [(row, each) for row, each in by_site[site] if each is not None]
        shares = [each / row.amount for row, each in driven if row.amount]
        whole = len(shares) == len(by_site[site]) > 1
        if whole and np.allclose(shares, shares[0], rtol=1e-4, atol=0):
            yield place, "", shares[0], True
            continue
        for row, each in driven:
            yield place, row.commodity, each / row.amount if row.amount else each, row.amount > 0


def _short(figure: float) -> float:
    """Five significant digits, and nothing so small that it would trouble a solver."""
    return round(float(f"{figure:.5g}"), 6)
