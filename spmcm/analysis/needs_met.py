"""Who goes without what: every commodity at once, the worst first, in people where possible."""

import math
from dataclasses import dataclass

from spmcm import i18n
from spmcm.analysis.figures import Headline, headline
from spmcm.case.case import Case
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.model.plan import Plan


@dataclass(frozen=True)
class NeedMet:
    """How far a plan meets the need for one commodity."""

    commodity: str
    headline: Headline
    # The demand and the shortage in people's whole needs: two who get half count as one without.
    # None where the case does not say what one person needs.
    people_in_need: float | None
    people_without: float | None

    @property
    def share_met(self) -> float:
        """The share of this commodity's demand that is met, over all sites."""
        return self.headline.service.share_met

    @property
    def shortage(self) -> float:
        """How much of it is missing over all sites, in its own unit."""
        return self.headline.service.shortage


def needs_met(case: Case, plan: Plan, stage: Stage = SEND_NOW) -> list[NeedMet]:
    """Each commodity that someone needs, the smallest share met first.

    For `SEND_NOW`, the figures are the expectation over all impacts.
    """
    needs = []
    for commodity in case.commodity:
        figures = headline(case, plan, commodity, stage)
        amounts = figures.service.demand, figures.service.shortage
        if figures.service.demand:
            in_need, without = (people_served(case, commodity, amount) for amount in amounts)
            needs.append(NeedMet(commodity, figures, in_need, without))
    return sorted(needs, key=lambda need: round(need.share_met, 9))


def people_served(case: Case, commodity: str, amount: float) -> float | None:
    """How many people's need that amount is, if the case says what one person needs."""
    per_person = case.commodity[commodity].per_person
    return amount / per_person if per_person else None


def residents(case: Case) -> float:
    """Everyone in the exposure table, in need or not; 0 if the case has none."""
    return math.fsum(row.people for row in case.exposure)


def going_without(case: Case, need: NeedMet) -> str:
    """Such as "12,000 people without water", or else "300 cans of water short"."""
    name = wording.commodity_label(need.commodity)
    if need.share_met >= 1 - 1e-9:
        return _("Nobody without {commodity}").format(commodity=name)
    if need.people_without is None:
        return _("{goods} short").format(goods=wording.goods(case, need.commodity, need.shortage))
    people = i18n.roughly(max(1.0, need.people_without))
    text = i18n.ngettext(
        "{people} person without {commodity}",
        "{people} people without {commodity}",
        max(1, round(need.people_without)),
    )
    return text.format(people=people, commodity=name)
