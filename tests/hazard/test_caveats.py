"""Impacts that are behind, and earthquakes that count for nothing, are named beside figures."""

from dataclasses import replace
from functools import cache

import openpyxl
import pytest

import spmcm
from spmcm.analysis.preparation.appraisal import Appraisal
from spmcm.case.placeholders import has_only_placeholder_earthquakes
from spmcm.case.starter import starter_case
from spmcm.cli import main
from spmcm.exports.preparation import budget_html
from spmcm.hazard.caveats import near_fault_note, scenario_notes
from spmcm.ui.frame.navigation import page_file
from spmcm.work.whatif import WhatIf
from tests.hazard.grids import town
from tests.ui.test_pages import opened
from tests.ui.test_shaking_page import labelled

pytestmark = pytest.mark.filterwarnings("ignore:The new earthquake has probability 0")

BEHIND, UNCOUNTED = "were drawn before", "has probability 0"


@cache
def shaken(only=False):
    return spmcm.add_shaking(
        town(),
        earthquake="N",
        magnitude=7.5,
        at=(29, 41.02),
        to=[(29.5, 41.02)],
        count=2,
        only=only,
    )


def thirstier(case):
    rows = (replace(row, per_person=5 * (row.per_person or 1)) for row in case.commodities)
    return replace(case, commodities=tuple(rows))


def test_a_note_is_given_only_where_it_bears():
    case, other = thirstier(shaken()), town().earthquakes[0].id
    assert scenario_notes(shaken(only=True)) == scenario_notes(case, [other]) == []
    behind, uncounted = scenario_notes(case, ["N"])
    assert BEHIND in behind and case.earthquake["N"].name in behind and UNCOUNTED in uncounted
    assert scenario_notes(case) == [uncounted]
    assert scenario_notes(thirstier(shaken(only=True))) == [behind]
    assert near_fault_note(case, "N") and not near_fault_note(case, other)


@pytest.mark.parametrize(
    "command",
    ["solve --json", "study", "prepare", "dispatch", "simulate", "export geojson -o a.geojson"],
)
def test_each_command_warns(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spmcm.save(thirstier(shaken(only=True)), "case")
    assert not main([*command.split(), "case"])
    said = capsys.readouterr()
    assert said.err.count(BEHIND) == 1 and BEHIND not in said.out


def test_each_file_says_so(tmp_path):
    case = thirstier(shaken())
    spmcm.export(case, "briefing", tmp_path / "a.html", earthquake="N")
    spmcm.export(case, "results", tmp_path / "a.xlsx")
    about = str(list(openpyxl.load_workbook(tmp_path / "a.xlsx")["About"].values))
    for text in ((tmp_path / "a.html").read_text(), about):
        assert (text.count(BEHIND), text.count(UNCOUNTED)) == (1, 1)
    assert UNCOUNTED in budget_html(spmcm.prepare(case), Appraisal()).decode()


def test_each_page_says_so():
    app = opened(WhatIf(thirstier(shaken())))
    app.session_state["kept-earthquake"] = "N"
    for page in ("plan", "analysis", "compare", "prepare"):
        assert not app.switch_page(str(page_file(page))).run().exception
        said = " ".join(box.value for box in app.warning)
        assert (said.count(BEHIND), said.count(UNCOUNTED)) == (page != "prepare", 1)
        assert ("tops out" in " ".join(c.value for c in app.caption)) == (page == "plan")


def test_an_earthquake_from_shaking_replaces_placeholders_but_not_the_planners_own():
    new, case = starter_case("New", town().nodes, town().arcs), town()
    tables = {name: getattr(new, name) for name in ("earthquakes", "impacts", "probabilities")}
    case = replace(case, **tables)
    first, *rest = case.impacts
    own = replace(case, impacts=(replace(first, demand_pct=75.0), *rest))
    assert not has_only_placeholder_earthquakes(own)

    app = opened(WhatIf(case))
    app.session_state["kept-scenario-section"] = "shaking"
    app.switch_page(str(page_file("scenarios"))).run()
    labelled(app.text_input, "Magnitude").set_value("7")
    labelled(app.text_input, "Longitude and latitude").set_value("29 41.02")
    labelled(app.text_input, "Number of impacts").set_value("2").run()
    labelled(app.button, "Use these impacts").click().run()
    after = app.session_state["whatif"].case
    assert [(row.id, row.probability) for row in after.earthquakes] == [("E1", 1)]
