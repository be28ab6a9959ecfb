"""Fetching roads, against a stand-in on loopback."""

import os
import time

import pytest

import spmcm
from spmcm.case.credits import OSM_CREDIT, credits_of
from spmcm.cli import main
from spmcm.importing.osm import service
from spmcm.importing.osm.fetch import find_places
from spmcm.paths import home
from tests.layers import warned
from tests.openstreetmap import WAYS, StandIn, elements, overpass_json
from tests.problems import refused

BOX = (28.69, 40.99, 28.71, 41.01)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def osm(monkeypatch):
    monkeypatch.setattr(service, "SECONDS_APART", 0.01)
    with StandIn() as server:
        for name, address in server.settings.items():
            monkeypatch.setenv(name, address)
        yield server


def test_a_name_becomes_a_case_and_is_asked_only_once(osm, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("SPMCM_CONTACT", "desk@example.org")
    for out in ("a", "b"):
        assert main(["import", "osm", 'Kıyıköy"];', "-o", str(tmp_path / out)]) == 0
    said = capsys.readouterr().out
    assert "taken to be Kıyıköy, Marmara" in said
    assert "give more of its name: Kıyıköy, Ege" in said
    case = spmcm.load(tmp_path / "b")
    assert (len(case.arcs), credits_of(case)) == (4, (OSM_CREDIT,))
    [(_path, search, agent), (_path, query, same_agent)] = osm.asked
    assert search["q"] == 'Kıyıköy"];'
    assert "(40.98000,28.67000,41.02000,28.73000)" in query["data"]
    assert "Kıyıköy" not in query["data"]
    assert agent == same_agent
    assert agent.startswith("spmcm/") and "desk@example.org" in agent


def test_a_box_needs_no_search_and_main_roads_may_cover_more(osm):
    wide = (28, 40.5, 29, 41.5)
    with pytest.raises(spmcm.CaseError, match=r"too large to fetch: 9,3\d\d km²"):
        spmcm.fetch_roads(wide)
    assert osm.asked == []
    spmcm.fetch_roads(wide, main_roads=True)
    [(path, query, _agent)] = osm.asked
    assert path == "/api"
    assert "tertiary" in query["data"] and "residential" not in query["data"]


def test_a_village_gets_a_box_with_room_for_roads(osm):
    assert find_places("Kıyıköy")[1].box.sides_km == pytest.approx((3, 3), rel=0.01)


def test_requests_keep_their_distance(osm, monkeypatch):
    waits = []
    monkeypatch.setattr(service, "SECONDS_APART", 20)
    monkeypatch.setattr(service.time, "sleep", waits.append)
    find_places("one"), find_places("two")
    assert waits == [0, pytest.approx(15, abs=5)]


@pytest.mark.parametrize("reply", [(429, b""), (504, b""), (200, b"<p>Dispatcher_Client::timeout")])
def test_a_busy_server_is_left_alone(osm, reply, tmp_path, capsys):
    osm.replies["/api"] = reply
    for _try in range(2):
        assert main(["import", "osm", "--box", *map(str, BOX), "-o", str(tmp_path / "a")]) == 1
        assert "127.0.0.1 is busy. Try again in" in capsys.readouterr().err
    assert len(osm.asked) == 1


@pytest.mark.parametrize(
    ("path", "status", "body", "error", "message"),
    [
        ("/search", 200, b"[]", spmcm.CaseError, "no place of this name"),
        ("/search", 200, b"<html>Sign in</html>", OSError, "not OpenStreetMap data"),
        ("/search", 403, b"", OSError, "HTTP 403.*SPMCM_NOMINATIM_URL"),
        ("/api", 200, overpass_json([]), spmcm.CaseError, "no such roads in this area"),
        ("/api", 200, overpass_json(elements(WAYS))[:-9], OSError, "not OpenStreetMap data"),
        (
            "/api",
            200,
            overpass_json(elements(WAYS), remark="runtime error: Query ran out of memory"),
            spmcm.CaseError,
            "too many roads",
        ),
        ("/api", 200, b" " * 20_000, spmcm.CaseError, "too many roads"),
    ],
    ids=range(7),
)
def test_a_failure_is_named_and_not_kept(osm, monkeypatch, path, status, body, error, message):
    monkeypatch.setattr(service, "MOST_REPLY_BYTES", 10_000)
    good, osm.replies[path] = osm.replies[path], (status, body)
    with pytest.raises(error, match=message):
        spmcm.fetch_roads("Kıyıköy")
    osm.replies[path] = good
    assert len(spmcm.fetch_roads("Kıyıköy" if path == "/api" else "Kıyıköy, Marmara").arcs) == 4


def test_offline_an_old_reply_serves_with_a_warning(osm):
    case = spmcm.fetch_roads(BOX)
    osm.__exit__()
    for reply in home().glob("*/*.reply"):
        os.utime(reply, (time.mktime((2025, 5, 20, 12, 0, 0, 0, 0, -1)),) * 2)
    with pytest.warns(UserWarning, match="fetched on 2025-05-20 were used.*may be offline"):
        assert spmcm.fetch_roads(BOX) == case
    with pytest.raises(OSError, match="cannot be reached, so this computer may be offline"):
        spmcm.fetch_roads("Kıyıköy")


@pytest.mark.parametrize(("address", "message"), [("off", "turned off"), ("api", "must hold an")])
def test_a_setting_that_is_no_address(osm, monkeypatch, address, message):
    monkeypatch.setenv("SPMCM_OVERPASS_URL", address)
    with pytest.raises(OSError, match=message):
        spmcm.fetch_roads(BOX)
    assert osm.asked == []


@pytest.mark.parametrize(
    "box", [(29, 41, 28, 42), (1, 2, 3), (0, 0, 1, float("nan")), (0, 89, 1, 91)]
)
def test_what_is_no_box_is_refused(osm, box):
    with refused("not a box"):
        spmcm.fetch_roads(box)


def fetched(osm, *tags):
    ways = [([(0, 99 * n), (99, 99 * n)], {"highway": "trunk"} | one) for n, one in enumerate(tags)]
    osm.replies["/api"] = 200, overpass_json(elements(ways))
    return spmcm.fetch_roads(BOX).arcs


def test_a_road_that_is_tagged_as_blocked_is_left_out(osm):
    tags = "impassable=yes status=impassable smoothness=impassable bridge=collapsed barrier=debris"
    blocked = [dict([tag.split("=")], name=tag) for tag in tags.split()]
    with warned("impassable", naming=tags.split()):
        assert [arc.name for arc in fetched(osm, {"name": "Open"}, *blocked)] == ["Open"]


def test_low_limits_are_named(osm):
    tags = [{"maxweight": "3.5"}, {"maxheight": "7'6\""}, {"maxweight": "40", "maxheight": "4.5"}]
    with warned("low limit", naming=[": way/1 (3.5 t), way/2 (2.29 m)."]):
        assert len(fetched(osm, *tags)) == 3


def test_an_odd_one_way_a_number_for_a_name_and_a_zone_for_a_limit(osm):
    with warned("one way", naming=["yes;no"]):
        road, _other = fetched(
            osm, {"oneway": "yes;no", "ref": "D-100", "maxspeed": "TR:urban"}, {"name": "A"}
        )
    assert (road.two_way, road.name, road.speed_kmh) == (True, "D-100", 25)


def test_a_query_that_timed_out_means_a_busy_server(osm):
    remark = 'runtime error: Query timed out in "query" at line 1 after 121 seconds.'
    osm.replies["/api"] = 200, overpass_json([], remark=remark)
    for _attempt in range(2):
        with pytest.raises(OSError, match="is busy"):
            spmcm.fetch_roads(BOX)
    assert len(osm.asked) == 1


def test_an_untrusted_certificate_is_not_taken_for_being_offline(osm, monkeypatch):
    def refuse(*_arguments, **_options):
        raise service.requests.exceptions.SSLError("[SSL: CERTIFICATE_VERIFY_FAILED] self-signed")

    monkeypatch.setattr(service.requests, "get", refuse)
    with pytest.raises(OSError, match="REQUESTS_CA_BUNDLE"):
        spmcm.fetch_roads(BOX)
