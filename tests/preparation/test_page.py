"""The dashboard's piece, without a browser."""

from dataclasses import replace

import spmcm
from spmcm.analysis.preparation import wording
from spmcm.analysis.preparation.appraisal import Appraisal
from spmcm.analysis.preparation.marking import DepotSheet
from spmcm.case.grids.sheets import TypedLine, edit_from_typing
from spmcm.case.rows import Depot
from spmcm.exports.preparation import budget_html
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.work.whatif import WhatIf
from tests.preparation.test_rules import bridge_town
from tests.ui.test_link import address
from tests.ui.test_pages import opened, press, type_in


def at(app, part, **kept):
    for name, value in {"prepare-part": part, **kept}.items():
        app.session_state[f"kept-{name}"] = value
    assert not app.switch_page(str(page_file("prepare"))).run().exception
    return " ".join(each.value for each in (*app.markdown, *app.info, *app.error))


def test_from_no_candidates_to_a_what_if():
    town = bridge_town(depots=[])
    bare = replace(
        town,
        supply=town.supply[:1],
        arcs=tuple(replace(arc, retrofit_cost=None) for arc in town.arcs),
    )
    app = opened(WhatIf(bare))
    at(app, "candidates", **{"prepare-pick": Click("arc", "A-T", (0, 0))})
    type_in(app, "Cost to strengthen", "500")
    press(app, "Make it a candidate")
    at(app, "candidates", **{"prepare-pick": Click("node", "B", (0, 0))})
    type_in(app, "Room", "40")
    type_in(app, "Cost to open", "200")
    press(app, "Make it a candidate")
    assert app.session_state["whatif"].case.depots == (Depot("A"), Depot("B", 40, 200))

    app.toggle(key="prepare-move").set_value(False)
    type_in(app, "Budget", "plenty")
    assert "not a number" in at(app, "answer")
    type_in(app, "Budget", "600")
    assert "Buy 40 units of aid; open B. This costs 600." in at(app, "answer")
    assert "3,960" in app.dataframe[0].value.iloc[0, 2]
    assert "up to a budget of about 900" in at(app, "money")
    at(app, "answer")
    marked = app.session_state["whatif"]
    press(app, "Make it a what-if")
    work = app.session_state["whatif"]
    assert work.token != marked.token and work.undone().case == marked.case
    assert round(spmcm.solve(work.case).overall_cost) == 3070


def test_a_depot_typed_into_the_table_leaves_todays_depots_as_depots():
    town = bridge_town(depots=[])
    case = replace(town, supply=town.supply[:1])
    edit, _keys, problems = edit_from_typing(
        DepotSheet(), case, [TypedLine(2, None, {"node": "B", "room": "40"})]
    )
    marked = edit.apply(case)
    assert not problems and not spmcm.check(marked)
    assert (marked.depots, marked.supply) == ((Depot("A"), Depot("B", 40)), town.supply)
    assert DepotSheet().removal(marked, marked.depots[1:]).apply(marked).supply == case.supply
    assert DepotSheet().removal(town, [Depot("A")]).apply(town).depots == (Depot("B"),)


def test_the_printout_names_every_measure_before_their_worths_are_known():
    found = spmcm.prepare(bridge_town())
    page = budget_html(found, Appraisal()).decode()
    assert found.retrofitted
    for measure in found.measures:
        assert f"<li>{wording.measure_label(found.unprepared, measure)}</li>" in page


def test_the_budget_outlasts_a_reload_in_another_language():
    app = opened(WhatIf(bridge_town()))
    at(app, "answer")
    app.toggle(key="prepare-move").set_value(False)
    type_in(app, "Budget", "1,200.5")
    at(app, "answer")
    assert (address(app)["budget"], address(app)["move"]) == ("1200.5", "no")

    again = opened(WhatIf(bridge_town()), "tr")
    del again.session_state["link-followed"]
    again.switch_page(str(page_file("prepare")))
    again.query_params.update(address(app))
    assert address(again.run())["budget"] == "1200.5"
    assert not again.toggle(key="prepare-move").value


def test_compare_repeats_the_answers_figure_over_all_earthquakes():
    app = opened(WhatIf(spmcm.load("avcilar")))
    assert "69.2%" in at(app, "answer")
    assert any("over 8 earthquakes" in caption.value for caption in app.caption)
    press(app, "Make it a what-if")
    said = " ".join(each.value for each in app.markdown)
    assert "69.2% in B" in said and "For one earthquake" in said
    assert app.dataframe[0].value["B"][0].strip() == "57.9%"
