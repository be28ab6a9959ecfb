"""What an inject does to the case."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from spmcm.case.actions import close_arc
from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.rows import Row
from spmcm.case.scenario import Store
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

Kind = Literal["close", "ground", "surge", "loss"]

MOST_SURGE_PCT = 1000


@dataclass(frozen=True)
class Effect:
    """`target` is the arc to close, the mode to ground, or the site of a surge or loss.

    A surge with no target is felt at every site; a blank commodity means all of them.
    """

    kind: Kind
    target: str = ""
    commodity: str = ""
    percent: float = 0.0

    def touches(self, store: Store) -> bool:
        node, commodity = store
        return self.target in ("", node) and self.commodity in ("", commodity)


def stores_of(case: Case) -> list[Store]:
    """Where a commodity can be kept, and so sent to or from."""
    rows = [(row.node, row.commodity) for table in (case.supply, case.demand) for row in table]
    return sorted(set(rows))


def targets_of(case: Case, kind: Kind) -> list[str]:
    if kind == "close":
        return list(case.arc)
    if kind == "ground":
        return list(case.mode)
    if kind == "surge":
        return list(dict.fromkeys(["", *(row.node for row in case.demand)]))
    return list(dict.fromkeys(node for node, _commodity in stores_of(case)))


def require_possible(case: Case, effect: Effect) -> None:
    if effect.target not in targets_of(case, effect.kind):
        cause = _("The effect names something that the case does not have.")
        raise CaseError(Problem(cause, _("Choose one from the list."), value=effect.target))
    if effect.kind in ("close", "ground"):
        return
    most = MOST_SURGE_PCT if effect.kind == "surge" else 100
    if not 0 < effect.percent <= most:
        remedy = _("Write a percentage above 0 and up to {most}.").format(most=most)
        raise CaseError(Problem(_("The size of the effect is out of range."), remedy))
    needs = [(row.node, row.commodity) for row in case.demand]
    if not any(map(effect.touches, needs if effect.kind == "surge" else stores_of(case))):
        cause = _("The effect would change nothing: this site does not handle that commodity.")
        raise CaseError(Problem(cause, _("Choose another site or commodity.")))


def edit_of(case: Case, effect: Effect) -> Edit:
    """The effect in every scenario. A loss is one of opening stock: see `share_kept`."""
    if effect.kind == "close":
        return close_arc(case, effect.target)
    if effect.kind == "ground":
        arcs = (arc.id for arc in case.arcs if arc.mode == effect.target)
        return Edit(tuple(change for arc in arcs for change in close_arc(case, arc).changes))
    surge = effect.kind == "surge"
    pct = 100 + effect.percent if surge else 100 - effect.percent
    table, kind = (case.demand, "demand") if surge else (case.supply, "supply")
    rows: list[Row] = [
        replace(row, amount=row.amount * pct / 100)
        for row in table
        if effect.touches((row.node, row.commodity))
    ]
    rows += [
        replace(row, value=row.value * pct / 100)
        for row in case.overrides
        if row.kind == kind and effect.touches((row.target, row.commodity))
    ]
    return Edit(tuple(put(case, rows)))


def case_after(case: Case, effects: Iterable[Effect]) -> Case:
    for effect in effects:
        case = edit_of(case, effect).apply(case)
    return case


def share_kept(effects: Iterable[Effect], store: Store) -> float:
    """Of the stock that stands at a store after the commit, which no edit of the case can reach."""
    share = 1.0
    for effect in effects:
        if effect.kind == "loss" and effect.touches(store):
            share *= (100 - effect.percent) / 100
    return share
