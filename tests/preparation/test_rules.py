"""Tiny preparations whose answers can be worked out by hand."""

import json
import threading
from dataclasses import replace

import pytest

import spmcm
from spmcm.analysis.preparation import planning, wording
from spmcm.analysis.preparation.appraisal import levels_off_at, out_of_sample_saving
from spmcm.analysis.preparation.result import Preparation
from spmcm.case.rows import Depot, FieldReport, Override
from spmcm.case.scenario import Scenarios
from spmcm.cli import main
from spmcm.hazard.out_of_sample import with_fresh_impacts
from spmcm.model.preparation.investments import Investments
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver import earthquakes, executor
from spmcm.solver.preparation import bundles, choice
from tests.cases import FIXTURES, arc, one_truck, tiny


@pytest.fixture(params=["one program", "routes"])
def either_method(request, monkeypatch):
    if request.param == "routes":
        monkeypatch.setattr(choice, "fits_one_program", lambda _case: False)


def stock(found):
    return {held.node: pytest.approx(held.amount) for held in found.stock}


def bridge_town(**tables):
    """T needs 100, at 100 a unit short. A's 60 lie beyond a bridge that falls half the time.

    The bridge costs 500 to strengthen. B, in town, costs 200 to open and takes 40. A unit costs 10.
    """
    bridge = replace(arc("A-T"), retrofit_cost=500.0, name="Old bridge")
    rows = {
        "depots": [Depot("A", 60.0), Depot("B", 40.0, 200.0)],
        "overrides": [Override(kind="capacity", impact="bad", target="A-T", value=0.0)],
    }
    impacts = {"good": (0.5, 100.0, 100.0), "bad": (0.5, 100.0, 100.0)}
    return tiny(
        [bridge, arc("B-T")],
        {"A": 60, "B": 0},
        {"T": 100},
        impacts=impacts,
        first_pct=0.0,
        aid={"price": 10.0},
        **rows | tables,
    )


def test_facility_location(either_method):
    # X and Y need 30 each. P or Q alone: 50 + 30 + 150. Both: 100 + 60. R alone: 35 + 120.
    costs = {"P-X": 1, "P-Y": 5, "Q-X": 5, "Q-Y": 1, "R-X": 2, "R-Y": 2}
    arcs, empty = [arc(ends, cost) for ends, cost in costs.items()], dict.fromkeys("PQR", 0)
    for room, opened, total in ((60.0, ("R",), 155), (59.0, ("P", "Q"), 160)):
        depots = [Depot("P", None, 50.0), Depot("Q", None, 50.0), Depot("R", room, 35.0)]
        found = spmcm.prepare(
            tiny(arcs, empty, {"X": 30, "Y": 30}, aid={"price": 0.0}, depots=depots)
        )
        assert (found.opened, found.spent + found.overall_cost) == (opened, pytest.approx(total))
        assert sum(held.amount for held in found.stock) == pytest.approx(60)


@pytest.mark.parametrize(
    ("budget", "spent", "cost", "opened", "retrofitted"),
    [
        (400, 400, 5050, ("B",), ()),
        (600, 600, 3070, ("B",), ()),
        (950, 950, 1585, ("B",), ("A-T",)),
        (9999, 1100, 100, ("B",), ("A-T",)),
        (None, 1100, 100, ("B",), ("A-T",)),
    ],
)
def test_what_each_budget_buys(either_method, budget, spent, cost, opened, retrofitted):
    found = spmcm.prepare(bridge_town(), budget)
    assert (found.spent, found.overall_cost) == pytest.approx((spent, cost))
    assert (found.opened, found.retrofitted, found.status) == (opened, retrofitted, "optimal")
    assert found.overall_cost_before == pytest.approx(7030)


def test_among_ties_the_least_is_spent():
    roads = [replace(arc(f"A-T-{cost}"), retrofit_cost=cost) for cost in (30.0, 20.0, 40.0)]
    case = tiny(roads, {"A": 10}, {"T": 10}, impacts={"I": (1.0, 0.0, 100.0)}, first_pct=0.0)
    assert spmcm.prepare(case, 100).retrofitted == ("A-T-20.0",)


def test_a_budget_that_buys_nothing_says_why():
    found = spmcm.prepare(bridge_town(), 150)
    assert found.case == bridge_town() and (found.spent, found.status) == (0, "optimal")
    said = "A budget of 150 buys nothing that helps. The cheapest measure costs 200."
    assert wording.answer(found) == said
    assert "nothing to choose from" in wording.answer(spmcm.prepare(one_truck(1, 1), 150))
    for budget in (-1, float("nan"), float("inf")):
        with pytest.raises(spmcm.CaseError, match="budget"):
            spmcm.prepare(bridge_town(), budget)


def test_stock_beyond_room_must_move_or_is_refused(either_method):
    case = bridge_town(depots=[Depot("A", 50.0), Depot("B", 40.0, 200.0)])
    with pytest.raises(spmcm.CaseError, match=r"row 2, column room.*A holds 10 units more"):
        spmcm.prepare(case, 1000)
    with pytest.raises(spmcm.CaseError, match="cannot take the rest within this budget"):
        spmcm.prepare(case, 199, move_stock=True)
    found = spmcm.prepare(case, 200, move_stock=True)
    assert stock(found) == {"A": 20, "B": 40} and "does not fit at A" in wording.notes(found)[0]


def test_stock_moves_only_where_that_helps(either_method):
    case = tiny([arc("A-T", 5), arc("B-T", 1), arc("C-T", 9)], {"A": 50, "B": 0, "C": 7}, {"T": 30})
    case = replace(case, depots=(Depot("A"), Depot("B")))
    assert stock(spmcm.prepare(case, move_stock=True)) == {"A": 20, "B": 30, "C": 7}


def test_an_override_keeps_its_share_and_reports_stand():
    lost = Override(kind="supply", target="A", commodity="aid", value=5.0)
    case = tiny([arc("A-T")], {"A": 20}, {"T": 10}, aid={"price": 1.0}, overrides=[lost])
    found = spmcm.prepare(case)
    assert stock(found) == {"A": 40} and found.case.overrides[0].share == 0.25
    seen = "2026-02-06 14:20", "Ayşe"
    reports = [FieldReport(*seen, "closed", "A-T"), FieldReport(*seen, "stock", "B", "aid", 0.0)]
    found = spmcm.prepare(bridge_town(reports=reports), 9999)
    assert not found.works and "Field reports stand" in wording.notes(found)[0]


def test_no_more_is_bought_than_the_fleet_can_carry(either_method):
    case = one_truck(1.0, 2.0)
    case = replace(
        case,
        supply=(replace(case.supply[0], amount=10.0),),
        commodities=(replace(case.commodities[0], price=1.0),),
    )
    assert stock(spmcm.prepare(case, 1000)) == {"A": 60}


def test_worths_and_the_curve():
    case = bridge_town()
    found = spmcm.prepare(case, 1100)
    assert wording.answer(found) == (
        "Buy 40 units of aid; open B; strengthen Old bridge. This costs 1,100. "
        "Expected shortage falls by 70 units of aid."
    )
    appraisal = spmcm.appraise(found)
    worths = [(w.measure.kind, w.cost, w.saving, w.less_unmet["aid"]) for w in appraisal.worths]
    assert worths == [("open", 600, 3960, 40), ("strengthen", 500, 2970, 30)]
    costs = [point.prospect.cost for point in appraisal.curve]
    assert costs == sorted(costs, reverse=True) and (costs[0], costs[-1]) == (7030, 100)
    assert len(costs) > 4 and levels_off_at(case, appraisal.curve).budget == 1100
    assert appraisal.fresh_saving is None


def test_a_cancelled_search_claims_nothing(either_method):
    cancel = threading.Event()
    found = spmcm.prepare(bridge_town(), 600, cancel=cancel, on_progress=lambda _now: cancel.set())
    assert found.overall_cost * (1 - found.gap) <= 3070 + 1e-6
    assert found.overall_cost == pytest.approx(spmcm.solve(found.case).overall_cost)
    found = spmcm.prepare(bridge_town(), 600, cancel=cancel)
    assert (found.status, found.gap, found.spent) == ("stopped", 1, 0)


def test_a_search_stopped_before_any_whole_answer_keeps_what_it_can(monkeypatch):
    monkeypatch.setattr(choice, "fits_one_program", lambda _case: False)
    cancel = threading.Event()
    # The first report follows a trial that opens a part of B.
    found = spmcm.prepare(bridge_town(), 400, cancel=cancel, on_progress=lambda _now: cancel.set())
    assert (found.status, found.opened, found.spent) == ("stopped", ("B",), 400)
    assert found.overall_cost == pytest.approx(5050)


def test_groups_of_impacts_find_a_rare_closure_and_claim_only_what_they_prove(monkeypatch):
    impacts = {f"i{n}": (0.1, 100.0, 50.0 + 6 * n) for n in range(10)}
    case = bridge_town(overrides=[Override(kind="capacity", impact="i9", target="A-T", share=0.0)])
    other = tiny([], {}, {}, impacts=impacts)
    case = replace(case, impacts=other.impacts, probabilities=other.probabilities)
    best = spmcm.prepare(case)
    least = best.spent + best.overall_cost
    monkeypatch.setattr(choice, "is_small", lambda _case: False)
    monkeypatch.setattr(bundles, "BUNDLE_ROWS", 1)
    found = spmcm.prepare(case)
    assert found.retrofitted == best.retrofitted == ("A-T",) and found.status == "stopped"
    assert 0 < (found.spent + found.overall_cost) * (1 - found.gap) <= least
    assert found.overall_cost == pytest.approx(spmcm.solve(found.case).overall_cost)
    exact = spmcm.prepare(case, gap=0)
    assert (exact.spent + exact.overall_cost, exact.status) == (pytest.approx(least), "optimal")
    monkeypatch.setattr(bundles, "MAX_TOTAL_ROWS", 1)
    assert spmcm.prepare(case).gap == 1


def test_strengthening_holds_on_fresh_impacts(monkeypatch):
    monkeypatch.setattr("spmcm.hazard.out_of_sample.FRESH_COUNT", 20)
    case, bridge = spmcm.load("avcilar-marmara"), "Haramidere creek bridge"
    works = Investments({("University campus", "water"): 100.0}, (bridge,))
    ready = works.apply_to(case)
    for each, holds in ((case, False), (ready, True)):
        drawn = with_fresh_impacts(each, "Marmara", 20)
        left = [Scenarios(drawn, "Marmara").capacity(i)[bridge] for i in ("", *drawn.impact)]
        assert (min(left) == case.arc[bridge].capacity) == holds
    before, after = (planning.evaluate(each, UNLIMITED) for each in (case, ready))
    saving = out_of_sample_saving(
        Preparation(case, ready, None, False, works, before, after, "stopped", 1)
    )
    assert saving.mean > 0 and saving.margin > 0 and saving.mean != before.cost - after.cost


def test_past_disasters_and_driving_times_are_enough():
    folder = FIXTURES / "island"
    case = spmcm.import_distances(folder / "times.csv", cost="time", commodities=["Buckets"])
    case = spmcm.add_stock(
        case, folder / "stock.csv", where={"ItemName": "Buckets"}, amounts={"Buckets": "Total"}
    )
    case = spmcm.add_disasters(
        case, folder / "disasters.csv", amounts={"Buckets": ("TotAffected", 0.2)}
    )
    best, total = spmcm.solve(case).overall_cost, sum(row.amount for row in case.supply)
    first, *others = case.supply
    piled = (replace(first, amount=total), *(replace(row, amount=0.0) for row in others))
    found = spmcm.prepare(replace(case, supply=piled), move_stock=True)
    assert found.overall_cost <= best + 1e-6 < found.overall_cost_before
    assert sum(a.amount for a in found.stock) == pytest.approx(sum(r.amount for r in case.supply))


def test_the_command_writes_a_case_that_solves_to_its_figure(tmp_path, capsys):
    case = bridge_town()
    named = replace(case.arcs[0], name="<b>Old</b> bridge")
    spmcm.save(replace(case, arcs=(named, case.arcs[1])), tmp_path / "town")
    given, out, paper = (str(tmp_path / name) for name in ("town", "ready.xlsx", "budget.html"))
    assert main(["prepare", given, "--budget", "1100", "-o", out, "--json"]) == 0
    told = capsys.readouterr()
    assert "simplification" in told.err
    assert json.loads(told.out) == {
        "format": 1,
        "status": "optimal",
        "gap": 0,
        "spent": 1100,
        "overall_cost_before": 7030,
        "overall_cost": spmcm.solve(spmcm.load(out)).overall_cost,
        "stock": [{"node": n, "commodity": "aid", "amount": a} for n, a in (("A", 60), ("B", 40))],
        "opened": ["B"],
        "retrofitted": ["A-T"],
    }
    assert main(["prepare", out, "--budget", "1100"]) == 0
    assert "buys nothing that helps. Every depot is full." in capsys.readouterr().out
    assert main(["prepare", given, "--report", paper]) == 0
    page = (tmp_path / "budget.html").read_text("utf-8")
    assert "Strengthen &lt;b&gt;Old" in page and "<b>" not in page and "2,970" in page
    assert "What more money would do" in page and "2,970" in capsys.readouterr().out


def test_the_earthquakes_of_a_prospect_share_its_time_limit(monkeypatch):
    limits, solve = [], earthquakes.solve_earthquake

    def watched(case, earthquake, preferences, controls):
        limits.append(controls.time_limit)
        return solve(case, earthquake, preferences, controls)

    monkeypatch.setattr(earthquakes, "solve_earthquake", watched)
    monkeypatch.setattr(executor, "cores", lambda: 2)
    planning.evaluate(spmcm.load("avcilar"), Controls(time_limit=40))
    assert limits == [10] * 8
