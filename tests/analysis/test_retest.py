"""A plan on impacts that it has not seen."""

import json
from dataclasses import replace

import numpy as np
import pytest

import spmcm
from spmcm.analysis.retest import remarks, verdict
from spmcm.case.rows import Supply
from spmcm.case.rows.shaking import Assumption
from spmcm.case.scenario import Scenarios
from spmcm.cli import main
from spmcm.hazard.out_of_sample import with_fresh_impacts
from tests.cases import arc
from tests.hazard.grids import town

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def behind_a_bridge(count):
    """The only stock is across a bridge, which is down in the severe impacts."""
    case = town(
        arcs=[replace(arc("S-A", capacity=9000), bridge="HWB17"), arc("B-J")],
        exposure=town().exposure[:1],
        demand=town().demand[:1],
        supply=[Supply("S", "aid", 9000)],
        assumptions=[Assumption("closing_chance", 100)],
    )
    return spmcm.add_shaking(case, earthquake="E", magnitude=7.0, at=(29, 41.02), count=count)


def test_the_shortage_is_that_of_the_first_stage_on_each_fresh_impact():
    case = behind_a_bridge(1)
    sent = sum(s.amount for s in spmcm.solve(case).earthquakes["E"].shipments)
    fresh = with_fresh_impacts(case, "E", 100)
    scenarios = Scenarios(fresh, "E")
    # The bridge carries all that is needed unless it is down.
    short = [
        0 if scenarios.capacity(i)["S-A"] else max(0, scenarios.demand(i)["A", "aid"] - sent)
        for i in fresh.chances("E")
    ]
    found = spmcm.retest(case, "E")
    assert found.shortage["aid"].mean == pytest.approx(np.mean(short)) != 0
    batches = np.reshape(short, (10, 10)).mean(axis=1)
    assert found.shortage["aid"].margin == pytest.approx(
        2.262 * batches.std(ddof=1) / 10**0.5, 1e-3
    )
    assert not found.enough
    assert found.suggested >= 10
    assert verdict(found).startswith("More are needed")
    assert "milder than the fresh ones" in remarks(found)[0]


def test_many_impacts_are_enough_and_beat_the_average():
    # With stock for the severe impacts only just short, the best first stage is easy to find.
    case = replace(behind_a_bridge(60), supply=(Supply("S", "aid", 600),))
    found = spmcm.retest(case, "E", count=50)
    assert (found.enough, found.suggested, found.fresh) == (True, 60, 50)
    assert found.gain.low > 0
    assert found.regret.mean >= -1e-6


def test_the_command_prints_the_intervals_or_says_why_it_cannot(tmp_path, capsys):
    spmcm.save(behind_a_bridge(1), tmp_path / "case")
    assert main(["retest", str(tmp_path / "case"), "--count", "20", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["cost"]["low"] < record["cost"]["mean"] < record["cost"]["high"]
    assert main(["retest", str(tmp_path / "case"), "--count", "20"]) == 0
    assert "95% confidence" in capsys.readouterr().out
    assert main(["retest", "avcilar"]) == 2
    assert "did not come from shaking" in capsys.readouterr().err
