"""What an inject does to the case."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.scenario import StockPoint, scale_everywhere
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

EffectKind = Literal["close", "ground", "surge", "loss"]

MOST_SURGE_PCT = 1000


@dataclass(frozen=True)
class Effect:
    """What an inject changes: a closure, a grounding, a surge in demand or a loss of stock.

    `target` is the arc to close, the mode to ground, or the site of a surge or loss. A surge with
    no target is felt at every site; a blank commodity means all of them.
    """

    kind: EffectKind
    target: str = ""
    commodity: str = ""
    percent: float = 0.0

    def touches(self, stock_point: StockPoint) -> bool:
        """Whether a surge or a loss reaches this node's stock of this commodity."""
        node, commodity = stock_point
        return self.target in ("", node) and self.commodity in ("", commodity)


def targets_of(case: Case, kind: EffectKind) -> list[str]:
    """The ids that an effect of this kind may name. For a surge, "" stands for every site."""
    if kind == "close":
        return list(case.arc)
    if kind == "ground":
        return list(case.mode)
    if kind == "surge":
        return list(dict.fromkeys(["", *(row.node for row in case.demand)]))
    return list(dict.fromkeys(node for node, _commodity in sorted(case.stock_points)))


def require_possible(case: Case, effect: Effect) -> None:
    """Raise CaseError unless the effect names something in the case and would change it."""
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
    if not any(map(effect.touches, needs if effect.kind == "surge" else case.stock_points)):
        cause = _("The effect would change nothing: this site does not handle that commodity.")
        raise CaseError(Problem(cause, _("Choose another site or commodity.")))


def edit_of(case: Case, effect: Effect) -> Edit:
    """The effect in every scenario. A loss is one of opening stock: see `surviving_share`."""
    if effect.kind in ("close", "ground"):
        arcs = [
            a for a in case.arcs if effect.target == (a.id if effect.kind == "close" else a.mode)
        ]
        kind, pct, hit = "capacity", 0.0, {(arc.id, "") for arc in arcs}
    else:
        surge = effect.kind == "surge"
        kind, pct = ("demand", 100 + effect.percent) if surge else ("supply", 100 - effect.percent)
        hit = set(filter(effect.touches, case.stock_points))
    rows = scale_everywhere(case, kind, lambda *key: key in hit, lambda old: old * pct / 100)
    return Edit(tuple(put(case, rows)))


@lru_cache(maxsize=16)
def apply_effects(case: Case, effects: tuple[Effect, ...]) -> Case:
    """The case with these effects made, in their order."""
    for effect in effects:
        case = edit_of(case, effect).apply(case)
    return case


def surviving_share(effects: Iterable[Effect], stock_point: StockPoint) -> float:
    """The share of a stock point's stock that these effects' losses leave.

    This is for stock as it stands after the commit, which no edit of the case can reach.
    """
    share = 1.0
    for effect in effects:
        if effect.kind == "loss" and effect.touches(stock_point):
            share *= (100 - effect.percent) / 100
    return share
