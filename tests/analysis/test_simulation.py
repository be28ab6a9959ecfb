"""Driving a plan on each impact's real roads."""

import json
import threading
from dataclasses import replace

import pytest
from pytest import approx

import spmcm
from spmcm.analysis.simulation_wording import explain_difference
from spmcm.case.rows import Impact, Override, Probability
from spmcm.case.rows.shaking import Shaking
from spmcm.cli import main
from spmcm.timetable.replay import replay
from tests.cases import FIXTURES
from tests.exports.test_exports import Page, made, report_on
from tests.timetable.fleets import checked, random_fleets, random_network, road, with_fleet


def gamble(arcs, closed, hours=2, fleet=(("truck", "S", 1),), shaken=True, **more):
    """30 is sent now, and nothing can move later. In the impact "down", some roads are closed."""
    case = with_fleet(arcs, {"S": 30}, {"D": 30}, fleet, hours, **more)
    return replace(
        case,
        impacts=(Impact("up", hours=0.0), Impact("down", hours=0.0)),
        probabilities=(Probability("up", "E", 0.75), Probability("down", "E", 0.25)),
        overrides=tuple(
            Override(kind="capacity", impact="down", target=a, value=0.0) for a in closed
        ),
        shaking=(Shaking("E", 2, 1, 7.0, "POINT (29 41)"),) * shaken,
    )


def test_cargo_that_meets_a_fallen_bridge_goes_back():
    case = gamble([road("S-J", 5.0), road("J-D", 5.0)], ["J-D"])
    found = spmcm.simulate(case)
    assert (found.planned_unmet, found.unmet) == ({"aid": 0}, {"aid": approx(7.5)})
    down, up = (found.to_json()["impacts"][name] for name in ("down", "up"))
    assert (down["turned_back"], down["unmet"]) == ({"aid": approx(30)}, {"aid": approx(30)})
    assert (up["turned_back"], up["unmet"]) == ({"aid": 0}, {"aid": 0})
    assert "turn back 7.5 units of aid" in explain_difference(case, found)[0]


def test_what_went_back_is_planned_and_driven_again_later():
    case = gamble([road("S-D"), road("D-S", 30.0, mode="helicopter")], ["S-D"])
    case = replace(
        case,
        overrides=(
            *case.overrides,
            Override(kind="capacity", earthquake="E", target="D-S", value=0.0),
        ),
    )
    case = replace(case, impacts=(Impact("up", hours=0.0), Impact("down", hours=8.0)))
    down = spmcm.simulate(case).impacts["down"]
    assert (down.turned_back["aid"], down.unmet["aid"]) == approx((30, 0))
    assert {leg.mode for s in down.carried.shipments for leg in s.legs} == {"helicopter"}


@pytest.mark.parametrize(("hours", "late"), [(4, 0), (2, 10)])
def test_a_vehicle_goes_round_and_the_detour_takes_its_time(hours, late):
    """Round the bridge is 30 minutes each way, so the loads arrive at 30, 90 and 150."""
    case = gamble([road("S-D"), road("S-K", 15.0), road("K-D", 15.0)], ["S-D"], hours)
    down = spmcm.simulate(case).impacts["down"]
    assert (down.turned_back["aid"], down.late["aid"], down.unmet["aid"]) == approx((0, late, late))


def test_without_shaking_the_first_stage_s_roads_are_known():
    case = gamble([road("S-D")], ["S-D"], shaken=False)
    assert spmcm.simulate(case).unmet == {"aid": 0}


def test_cargo_that_cannot_go_on_from_a_transfer_point_stays_with_its_depot():
    arcs = [road("S-T", mode="helicopter"), road("T-D")]
    fleet = [("helicopter", "S", 4), ("truck", "T", 2)]
    case = gamble(arcs, ["T-D"], 8, fleet, shifts="T")
    timetable = spmcm.dispatch(case)
    assert dict(replay(case, timetable, "up").moved) == approx(
        {("S", "aid"): -30, ("D", "aid"): 30}
    )
    outcome = replay(case, timetable, "down")
    assert (dict(outcome.moved), outcome.turned_back["aid"]) == ({}, approx(30))


def test_on_open_roads_a_replay_moves_just_what_the_timetable_carries():
    for seed in range(25):
        case = random_fleets(random_network(seed), seed)
        case = replace(
            case,
            overrides=tuple(row for row in case.overrides if row.kind != "capacity"),
            impacts=tuple(replace(row, capacity_pct=100.0) for row in case.impacts),
        )
        timetable = checked(case)
        moved = dict(replay(case, timetable, "i0").moved)
        for shipment in timetable.carried:
            for node, sign in ((shipment.origin, 1), (shipment.destination, -1)):
                point = node, shipment.commodity
                moved[point] = moved.get(point, 0.0) + sign * shipment.amount
        assert max(map(abs, moved.values()), default=0) < 1e-4, seed


def test_a_case_with_no_fleet_or_shaking_is_delivered_as_planned():
    found = spmcm.simulate(spmcm.load("avcilar"), "ES1")
    assert found.unmet == approx(found.planned_unmet)
    assert found.unmet["first_aid"] == approx(found.plan.expected_unmet)


def test_the_command_and_the_briefing_own_up_to_stranded_trucks(capsys):
    assert main(["simulate", str(FIXTURES / "stranded"), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["format"], record["earthquake"]) == (1, "E")
    assert record["planned_unmet"] == record["unmet"] == {"water": approx(240)}
    text = Page(made("briefing", report_on(spmcm.load(FIXTURES / "stranded")))).text
    assert "240 t of water short" in text
    assert "Approve" not in text


def test_the_briefing_leads_with_the_simulated_figure():
    text = Page(made("briefing", report_on(gamble([road("S-D")], ["S-D"])))).text
    assert text.index("7.5 units of aid short") < text.index("On paper it leaves: Nobody without")
    assert "Approve" not in text


def test_several_earthquakes_need_a_choice_and_cancel_gives_no_half_result(capsys):
    assert main(["simulate", "avcilar"]) == 2
    assert "ES1, ES2" in capsys.readouterr().err
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(spmcm.SolverError):
        spmcm.simulate(gamble([road("S-D")], ["S-D"]), cancel=cancel)
