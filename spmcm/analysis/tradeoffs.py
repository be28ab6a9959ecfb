"""What fairness and caution buy, and what they cost, against the plain plan."""

from collections.abc import Mapping
from dataclasses import dataclass

from spmcm import i18n
from spmcm.analysis.figures import Headline, headline, service_by_site, tail_cost
from spmcm.case.case import Case
from spmcm.case.text.wording import node_label
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.model.settings import Preferences


@dataclass(frozen=True)
class Profile:
    """The figures on which plans with different preferences are compared."""

    expected: Headline
    tail_cost: float
    # The expected share of demand met, by the site's label.
    shares: Mapping[str, float]


def profile(case: Case, plan: Plan, commodity: str, tail: float) -> Profile:
    """How a plan serves one commodity, and the mean cost of its worst `tail` of outcomes."""
    sites = service_by_site(case, plan, commodity)
    shares = {node_label(case, site): service.share_met for site, service in sites.items()}
    return Profile(headline(case, plan, commodity), tail_cost(plan, tail), shares)


def _fairness_gain(plain: Profile, chosen: Profile) -> str:
    """A site that is cut off stays the worst served, and would hide what the others gain."""
    was, now = (i18n.percent(p.expected.worst_share) for p in (plain, chosen))
    site = max(plain.shares, key=lambda s: chosen.shares[s] - plain.shares[s], default="")
    if was == now and site and chosen.shares[site] - plain.shares[site] >= 0.01:
        return _(
            "With fairness, the worst-served site stays at {worst}, but {site} gets {chosen} of "
            "its need, against {plain}."
        ).format(
            worst=now,
            site=site,
            chosen=i18n.percent(chosen.shares[site]),
            plain=i18n.percent(plain.shares[site]),
        )
    text = _("With fairness, the worst-served site gets {chosen} of its need, against {plain}.")
    return text.format(chosen=now, plain=was)


def trade_off(preferences: Preferences, plain: Profile, chosen: Profile) -> str:
    """One or two sentences on what is bought, then one on the price."""
    sentences = []
    if preferences.fairness:
        sentences.append(_fairness_gain(plain, chosen))
    if preferences.risk:
        sentences.append(
            _("With caution, the worst {tail} of outcomes cost {chosen}, against {plain}.").format(
                tail=i18n.percent(preferences.tail, 1),
                chosen=i18n.number(chosen.tail_cost),
                plain=i18n.number(plain.tail_cost),
            )
        )
    extra = chosen.expected.cost - plain.expected.cost
    sentences.append(
        _("Expected cost changes by {extra} from the plain plan's {plain}.").format(
            extra=i18n.number(extra, signed=True), plain=i18n.number(plain.expected.cost)
        )
    )
    return " ".join(sentences)
