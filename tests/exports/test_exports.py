"""Each export states the plan's own figures and caveats, and keeps text as text."""

import io
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import geopandas
import openpyxl
import pyogrio
import pytest

import spmcm
from spmcm import i18n
from spmcm.case import actions
from spmcm.case.edits import Change, Edit, cascade_changes
from spmcm.case.rows import Mode
from spmcm.cli import main
from spmcm.exports import briefing
from spmcm.exports.export import KINDS
from spmcm.exports.request import ExportRequest
from spmcm.files.examples import avcilar
from spmcm.model.settings import Preferences
from spmcm.solver.situation import Situation
from tests.cases import FIXTURES, arc, tiny
from tests.files.saved import refusal


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.attributes, self._parts = [], set(), []
        self.feed(data.decode())
        self.text = " ".join(" ".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _value in attributes}

    def handle_data(self, data):
        self._parts.append(data)


def report_on(case, **options):
    situation = Situation(case)
    return ExportRequest(situation, situation.solve(case.earthquakes[0].id), **options)


def made(kind, export_request):
    return KINDS[kind].make([export_request])


def sheets(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for name, t in tables.items()
    }


def relay():
    """25 units go now from A by Main Street to C, and on by air to D. B-C is drawn from C to B."""
    roads = [replace(way, name="Main Street") for way in (arc("A-B"), arc("C-B", two_way=True))]
    arcs = [*roads, arc("C-D", mode="helicopter")]
    return tiny(arcs, {"A": 25}, {"D": 30}, shifts="C", impacts={"I": (1.0, 0.0, 100.0)})


def test_the_briefing_gives_figures_bottlenecks_and_changes():
    plain = report_on(avcilar(), base=avcilar())
    text = Page(made("briefing", plain)).text
    assert f"Expected cost {i18n.number(plain.plan.expected_cost)}" in text
    assert "Cihangir north streets 4,183" in text
    assert "Cihangir north streets 217,625" in text
    closed = actions.close_arc(avcilar(), "S2-D1").apply(avcilar())
    page = Page(made("briefing", report_on(closed, base=avcilar())))
    assert "Cihangir north streets: Capacity (units) 4850 → 0" in page.text
    assert "svg" in page.tags
    assert not page.attributes & {"src", "href", "xlink:href"}


def test_a_large_cases_briefing_lists_full_arcs_without_solving_again(monkeypatch):
    monkeypatch.setattr(briefing, "is_small", lambda case: False)
    case = tiny([arc("A-B", capacity=10)], {"A": 50}, {"B": 50})
    assert "from A to B yes 100%" in Page(made("briefing", report_on(case))).text
    happened = Page(made("briefing", report_on(case, stage="I"))).text
    assert "from A to B yes yes" in happened and "How it may turn out" not in happened


@pytest.mark.parametrize("kind", KINDS)
def test_every_export_says_how_its_plan_was_made(kind, tmp_path):
    case = replace(avcilar(), modes=(Mode("truck", 5.6, 500, 1), avcilar().modes[1]))
    sent = Situation(case).solve("ES1").shipments
    situation = Situation(case, Preferences(fairness=1), {"ES1": sent})
    data = made(
        kind, ExportRequest(situation, replace(situation.solve("ES1"), status="stopped", gap=0.02))
    )
    if kind == "geopackage":
        (tmp_path / "r.gpkg").write_bytes(data)
        text = str(pyogrio.read_info(tmp_path / "r.gpkg", layer="routes")["layer_metadata"])
    else:
        text = str(sheets(data)["About"]) if kind == "results" else data.decode()
    for words in (
        "reconstruction",
        "within 2%",
        "Fairness 1",
        "is locked",
        "trips available are 1",
    ):
        assert words in text


@pytest.mark.parametrize("kind", KINDS)
def test_what_was_sent_over_a_road_since_removed_is_still_exported(kind):
    sent = report_on(relay()).plan.shipments
    situation = Situation(replace(relay(), arcs=relay().arcs[1:]), sent={"E": sent})
    assert made(kind, ExportRequest(situation, situation.solve("E")))


def renamed(text):
    case = replace(relay(), name=text)
    for table in ("nodes", "arcs", "modes", "commodities", "earthquakes", "impacts"):
        changes = []
        for row in case.rows(table):
            names = {name: text for name in ("name", "unit") if hasattr(row, name)}
            changes.append(Change(row, replace(row, id=text + row.id, **names)))
        case = Edit(tuple(cascade_changes(case, changes))).apply(case)
    return case


@pytest.mark.parametrize("kind", ["orders", "briefing"])
def test_markup_stays_text_in_html(kind):
    markup = '</title><script>alert(1)</script><img src=x>" onload="{{7*7}}{0}'
    page = Page(made(kind, report_on(renamed(markup), base=relay())))
    assert markup in page.text
    assert not {"script", "img"} & set(page.tags)
    assert "onload" not in page.attributes


def test_formulas_stay_text_in_the_results():
    book = openpyxl.load_workbook(io.BytesIO(made("results", report_on(renamed("=1+1")))))
    cells = [cell for sheet in book for row in sheet for cell in row if "=1+1" in str(cell.value)]
    assert {cell.data_type for cell in cells} == {"s"}


def test_the_results_add_up_to_the_plan():
    export_request = report_on(spmcm.load(FIXTURES / "mixed-1"))
    plan, found = export_request.plan, sheets(made("results", export_request))
    chance = {"Send now": 1} | {name: later.probability for name, later in plan.impacts.items()}
    transport = sum(chance[row["Stage"]] * row["Cost"] for row in found["Routes"])
    expected = found["Costs"][0]
    penalties = expected["Shortage penalties"] + expected["Holding cost"]
    assert transport + penalties == pytest.approx(plan.expected_cost)
    assert expected["Cost"] == plan.expected_cost
    for impact, later in plan.impacts.items():
        rows = (row for row in found["Shortages"] if row["Impact"] == impact)
        listed = {(row["Site"], row["Commodity"]): row["Shortage"] for row in rows}
        assert listed == {(s.node, s.commodity): s.amount for s in later.shortages}
    assert max(row["Share used"] for row in found["Roads and flights"]) == pytest.approx(1)


def test_gis_layers_run_in_the_direction_of_travel_and_agree(tmp_path):
    case = relay()
    spmcm.export(case, "geojson", tmp_path / "r.geojson")
    spmcm.export(case, "geopackage", tmp_path / "r.gpkg")
    route, *shortages = json.loads((tmp_path / "r.geojson").read_text("utf-8"))["features"]
    assert route["geometry"]["coordinates"] == [[node.lon, node.lat] for node in case.nodes]
    assert (route["properties"]["amount"], route["properties"]["transfers"]) == (25, "C")
    points = geopandas.read_file(tmp_path / "r.gpkg", layer="shortages")
    assert points.crs == "EPSG:4326"
    assert list(zip(points.stage, points.shortage, strict=True)) == [("expected", 5), ("after", 5)]
    assert [point["properties"]["shortage"] for point in shortages] == [5, 5]


def test_empty_gis_layers_keep_their_fields(tmp_path):
    spmcm.export(tiny([arc("A-B")], {"A": 5}, {"A": 5}), "geopackage", tmp_path / "r.gpkg")
    info = pyogrio.read_info(tmp_path / "r.gpkg", layer="routes")
    assert (info["features"], info["geometry_type"]) == (0, "LineString")
    assert "amount" in info["fields"]


def test_the_command_passes_on_its_choices(tmp_path):
    out = tmp_path / "new" / "orders.html"
    options = ["--earthquake=ES2", "--impact=IS9", "--language=tr", "--fairness=1"]
    assert main(["export", "orders", "avcilar", "-o", str(out), *options]) == 0
    situation = Situation(avcilar(), Preferences(fairness=1))
    with i18n.speaking("tr"):
        same = made("orders", ExportRequest(situation, situation.solve("ES2"), "IS9"))
    assert '<html lang="tr">' in same.decode()
    assert re.sub(rb"\d\d:\d\d", b"", out.read_bytes()) == re.sub(rb"\d\d:\d\d", b"", same)


@pytest.mark.parametrize(
    ("kind", "name", "options", "remedy"),
    [
        ("orders", "o.html", {}, "ES1, ES2"),
        ("orders", "o.html", {"earthquake": "ES1", "impact": "IS0"}, "IS1, IS2"),
        ("results", "o.csv", {}, ".xlsx"),
        ("results", "o.xlsx", {"language": "fr"}, "en, tr"),
        ("poster", "o.html", {}, "orders, briefing"),
    ],
)
def test_a_wrong_request_writes_nothing(tmp_path, kind, name, options, remedy):
    assert remedy in refusal(spmcm.export, avcilar(), kind, tmp_path / name, **options)[0].remedy
    assert not (tmp_path / name).exists()
