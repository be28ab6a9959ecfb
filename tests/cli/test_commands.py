import json
import os
import shutil
import signal
import socket
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest
from pytest import approx

import spmcm
from spmcm.cli import common, main
from spmcm.cli.json_text import json_text
from spmcm.paths import AVCILAR
from tests.browser.harness import Server

SHIPMENT = {"commodity", "origin", "destination", "amount", "cost", "legs"}
OUTCOME = {"cost", "unmet", "first_stage_cost", "transport_cost"}


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return status, *capsys.readouterr()


def test_the_quick_json_is_the_ordinary_json():
    result = spmcm.study(spmcm.load("avcilar"))
    assert json_text(result) == json.dumps(result.to_json())


def test_the_json_has_every_promised_field(capsys):
    status, out, _err = run(capsys, "study", "avcilar", "--earthquake", "ES1", "--json")
    result = json.loads(out)
    assert (status, result["format"], list(result["earthquakes"])) == (0, 1, ["ES1"])
    plan = result["earthquakes"]["ES1"]
    assert (plan["status"], plan["gap"]) == ("optimal", 0)
    assert plan["expected_cost"] == approx(2_193_976.89, abs=0.01)
    assert plan.keys() >= {"first_stage_cost", "expected_unmet"}
    impact, value = plan["impacts"]["IS9"], plan["information"]
    assert plan["shipments"][0].keys() == impact["shipments"][0].keys() >= SHIPMENT
    assert plan["shipments"][0]["legs"][0].keys() >= {"arc", "from", "to", "mode"}
    assert (
        plan["stock"][0].keys() == impact["shortages"][0].keys() >= {"node", "commodity", "amount"}
    )
    assert impact.keys() >= {
        "probability",
        "transport_cost",
        "shortage_cost",
        "holding_cost",
        "unmet",
    }
    assert value.keys() >= {"ws", "ev", "eev", "evpi", "vss", "vss_min"}
    assert value["ws_by_impact"]["IS1"].keys() == value["eev_by_impact"]["IS1"].keys() >= OUTCOME


def test_people_get_a_table_and_the_caveat(capsys):
    status, out, err = run(capsys, "solve", "avcilar")
    assert status == 0
    assert "2,193,977" in out and "Overall expected cost: 1,809,299" in out
    assert "reconstruction" in err


def test_preferences_are_set_against_the_plain_plan(capsys):
    _status, out, _err = run(capsys, "solve", "avcilar", "--earthquake=ES1", "--fairness=1")
    assert "2,193,977 -> 2,227,370" in out
    assert "29.5% · Denizköşkler evacuation site -> 42.3% · Denizköşkler" in out


def test_a_sweep(capsys):
    arguments = ["avcilar", "capacity", "--target=S2-D1", "--json", "--values", 0, 4850]
    closed, usual = json.loads(run(capsys, "sweep", *arguments)[1])["points"]
    assert closed["expected_cost"] - usual["expected_cost"] == approx(217_625, abs=0.5)


@pytest.mark.parametrize("command", ["check", "solve", "study", "dashboard"])
def test_bad_input_gets_all_its_problems_at_once(command, tmp_path, capsys):
    case = shutil.copytree(AVCILAR, tmp_path / "case")
    for table, old, new in (
        ("arcs", "S2,D1,truck,4850", "S2,D11,truck,-5"),
        ("demand", "7300", "many"),
        ("probabilities", "IS1,0.03", "IS1,0.13"),
    ):
        path = case / f"{table}.csv"
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    status, out, err = run(capsys, command, case)
    assert (status, out) == (2, "")
    assert [line.split(":")[0] for line in err.splitlines()] == [
        'arcs, row 13, column capacity, value "-5"',
        'arcs, row 13, column to, value "D11"',
        'demand, row 4, column amount, value "many"',
        'probabilities, column ES1, value "1.1"',
    ]
    assert 'Did you mean "D1"?' in err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "avcilar", "--earthquake=ES9"], "ES9"),
        (["solve", "avcilar", "--risk=2"], "risk"),
        (["solve", "no-such-case"], "no-such-case"),
        (["sweep", "avcilar", "stock", "--target=D1"], "S1"),
        (["sweep", "avcilar", "stock"], "--target"),
        (["sweep", "avcilar", "demand", "--values", "-5"], "--values"),
        (["--port=0"], "--port"),
    ],
)
def test_bad_arguments_exit_with_2(arguments, named, capsys):
    status, _out, err = run(capsys, *arguments)
    assert status == 2
    assert named in err


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process")
def test_each_browser_gets_its_own_cookie_and_ctrl_c_stops_the_server_quietly(tmp_path):
    direct = build_opener(ProxyHandler({}))
    with Server(tmp_path) as server:
        first, second = (direct.open(server.url).headers for _browser in range(2))
        assert first["set-cookie"] != second["set-cookie"]
        assert "HttpOnly" in first["set-cookie"]
        assert "no-store" in first["cache-control"]
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log.read_text()


def test_a_port_in_use_is_reported(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _out, err = run(capsys, "--port", taken.getsockname()[1], "--no-browser")
    assert status == 1
    assert "--port" in err


def test_reading_the_case_counts_towards_the_time_limit(monkeypatch):
    clock = iter([100.0, 103.0] * 2)
    monkeypatch.setattr(common, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    for limit, left in ((10.0, 7.0), (2.0, 0.001)):
        options = SimpleNamespace(case="avcilar", decimal=None, time_limit=limit)
        common.open_case(options)
        assert options.time_limit == approx(left)
