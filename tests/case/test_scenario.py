from dataclasses import replace

import pytest

from spmcm.case import actions
from spmcm.case.checks import check
from spmcm.case.edits import Change, Edit, cascade_changes
from spmcm.case.rows import Commodity, Demand, Override
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.text.change_wording import describe_change
from tests.cases import arc, tiny


def with_overrides(*overrides):
    """A-B carries 1,000. B needs 40 aid and 10 tents. Impact I is 50% capacity, 200% demand."""
    case = tiny([arc("A-B")], {"A": 100}, {"B": 40}, impacts={"I": (1.0, 50.0, 200.0)})
    return replace(
        case,
        commodities=(*case.commodities, Commodity("tents", 10.0)),
        demand=(*case.demand, Demand("B", "tents", 10.0)),
        overrides=overrides,
    )


def need(**cells):
    return Override(kind="demand", impact="I", target="B", **cells)


def test_a_share_replaces_the_percentage_and_follows_the_table():
    case = with_overrides(Override(kind="capacity", impact="I", target="A-B", share=0.25))
    assert check(case) == []
    assert Scenarios(case, "E").capacities([SEND_NOW, "I"]).tolist() == [[1000], [250]]
    wider = actions.set_capacity(case, "A-B", 2000).apply(case)
    assert Scenarios(wider, "E").capacity("I") == {"A-B": 500}


def test_a_blank_commodity_means_all_and_yields_to_a_named_one():
    case = with_overrides(need(commodity="tents", value=7.0), need(share=0.5))
    assert check(case) == []
    assert Scenarios(case, "E").demand("I") == {("B", "aid"): 20, ("B", "tents"): 7}


def test_scaling_everywhere_scales_a_share_once():
    case = with_overrides(need(commodity="aid", share=0.5))
    doubled = actions.scale_demand(case, "aid", 2).apply(case)
    assert Scenarios(doubled, "E").demand("I")["B", "aid"] == 40


def test_a_share_for_all_commodities_follows_its_site():
    case = with_overrides(need(share=0.5))
    renamed = Change(case.node["B"], replace(case.node["B"], id="C"))
    assert Edit(tuple(cascade_changes(case, [renamed]))).apply(case).overrides[0].target == "C"
    assert actions.remove(case, [case.node["B"]]).apply(case).overrides == ()
    assert describe_change(Change(None, case.overrides[0]), case).endswith("(Share 0.5)")


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (need(commodity="aid"), "value"),
        (need(commodity="aid", value=1.0, share=1.0), "share"),
        (need(value=1.0), "commodity"),
        (need(share=-1.0), "share"),
        (replace(need(share=1.0), target="nowhere"), "target"),
    ],
)
def test_a_wrong_override_is_refused(row, column):
    assert [(p.column, p.severity) for p in check(with_overrides(row))] == [(column, "error")]
