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
    """The case's demand, with a row added for each further thing that the displaced need.

    A new row holds 0, so that other earthquakes keep their figures. If this earthquake is `alone`
    in the case, a row with no demand holds the mean need instead.
    """
    rows = {(row.node, row.commodity): row for row in case.demand}
    for site, people in zip(draws.assets.sites, draws.displaced.mean(axis=0), strict=True):
        for commodity in case.commodities:
            if commodity.per_person:
                row = rows.setdefault((site, commodity.id), Demand(site, commodity.id, 0.0))
                if alone and not row.amount:
                    mean = _round_figure(max(1, round(people)) * commodity.per_person)
                    rows[site, commodity.id] = replace(row, amount=mean)
    return tuple(rows.values())


def impact_overrides(case: Case, draws: Draws, impacts: Sequence[str]) -> list[Override]:
    """The draws' damage and need as overrides, for impacts whose percentages are 100.

    Raises CaseError if the case cannot hold so many.
    """
    assets, needs = draws.assets, list(_demand_factors(case, draws))
    expected = (
        len(case.overrides)
        + len(needs) * len(draws)
        + draws.blocked.sum(axis=0) @ [len(street) for street in assets.streets]
        + (draws.bridges_left < 1).sum(axis=0) @ [len(bridge) for bridge in assets.bridges]
    )
    _require_override_count(int(expected))
    rows = []
    for index, impact in enumerate(impacts):
        damaged = [(assets.streets[street], 0.0) for street in np.flatnonzero(draws.blocked[index])]
        damaged += zip(assets.bridges, draws.bridges_left[index].tolist(), strict=True)
        rows += [
            Override(kind="capacity", impact=impact, target=arc, share=share)
            for arcs, share in damaged
            for arc in (arcs if share < 1 else ())
        ]
        displaced = draws.displaced[index].tolist()
        for site_index, commodity, per_person, is_share in needs:
            figure = _round_figure(displaced[site_index] * per_person)
            rows.append(
                Override(
                    kind="demand",
                    impact=impact,
                    target=assets.sites[site_index],
                    commodity=commodity,
                    value=None if is_share else figure,
                    share=figure if is_share else None,
                )
            )
    return rows


def _require_override_count(overrides: int) -> None:
    """Raise CaseError if so many rows would be over the limit."""
    if overrides > limits.MOST_ROWS:
        cause = _("These impacts would take {count} rows of overrides, and the limit is {limit}.")
        cause = cause.format(count=i18n.number(overrides), limit=i18n.number(limits.MOST_ROWS))
        raise CaseError(Problem(cause, _("Ask for fewer impacts."), code="too many overrides"))


def first_stage_overrides(earthquake: str, draws: Draws, threshold: float) -> list[Override]:
    """The capacities for what is sent now, before the damage is known.

    Each arc keeps its mean share, or nothing if its chance of closing is above `threshold`.
    """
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


def _demand_factors(case: Case, draws: Draws) -> Iterator[tuple[int, str, float, bool]]:
    """Yield a site's index, a commodity, one displaced person's demand, and whether that is a
    share.

    Where a site's demands are in proportion to what a person needs, one share with no commodity
    serves for them all.
    """
    by_site = defaultdict(list)
    for row in case.demand:
        by_site[row.node].append((row, case.commodity[row.commodity].per_person))
    for site_index, site in enumerate(draws.assets.sites):
        driven = [(row, per_person) for row, per_person in by_site[site] if per_person is not None]
        shares = [per_person / row.amount for row, per_person in driven if row.amount]
        whole = len(shares) == len(by_site[site]) > 1
        if whole and np.allclose(shares, shares[0], rtol=1e-4, atol=0):
            yield site_index, "", shares[0], True
            continue
        for row, per_person in driven:
            yield (
                site_index,
                row.commodity,
                per_person / row.amount if row.amount else per_person,
                row.amount > 0,
            )


def _round_figure(figure: float) -> float:
    """Five significant digits, and nothing so small that it would trouble a solver."""
    return round(float(f"{figure:.5g}"), 6)
