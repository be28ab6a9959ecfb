"""The District page starts a case from OpenStreetMap, from roads with gaps, and from distances."""

from streamlit.testing.v1 import AppTest

from spmcm.importing.osm import service
from spmcm.ui.frame.navigation import page_file
from spmcm.ui.map.view import Click
from spmcm.ui.server import SHELL
from tests.cases import FIXTURES
from tests.openstreetmap import StandIn


def data_page(**sources):
    app = AppTest.from_file(str(SHELL), default_timeout=120)
    for name, value in sources.items():
        app.session_state[f"kept-data-source-{name}"] = value
    return app.run().switch_page(page_file("data")).run()


def labelled(widgets, label):
    [found] = [one for one in widgets if one.label.startswith(label)]
    return found


def press(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception


def upload(app, path):
    app.file_uploader[0].set_value((path.name, path.read_bytes(), "text/plain")).run()


def test_nothing_is_fetched_until_a_button_is_pressed(monkeypatch):
    monkeypatch.setattr(service, "SECONDS_APART", 0.01)
    with StandIn() as osm:
        for name, address in osm.settings.items():
            monkeypatch.setenv(name, address)
        app = data_page(roads="osm")
        labelled(app.text_input, "Town or district").set_value("Kıyıköy")
        press(app, "Find")
        assert labelled(app.text_input, "Box").value == "28.67 40.98 28.73 41.02"
        for corner in [(28.71, 40.99), (28.69, 41.01)]:
            app.session_state["data-click"] = Click("ground", "", corner)
            app.run()
        assert [path for path, *_rest in osm.asked] == ["/search"]
        press(app, "Fetch the roads")
    assert "(40.99000,28.69000,41.01000,28.71000)" in osm.asked[1][1]["data"]
    press(app, "Start a case on these roads")
    case = app.session_state["whatif"].case
    assert (case.name, len(case.arcs)) == ("Kıyıköy", 4)


def test_a_button_closes_the_gap():
    app = data_page()
    upload(app, FIXTURES / "roads" / "road-gap.geojson")
    assert "5 m would leave 0 cut off" in app.warning[0].value
    press(app, "Join gaps of up to 5 m")
    assert not app.warning


def test_distances_and_past_disasters():
    app = data_page(roads="table", demand=True)
    upload(app, FIXTURES / "island" / "times.csv")
    labelled(app.text_input, "What is carried").set_value("Buckets").run()
    press(app, "Start a case on these distances")
    upload(app, FIXTURES / "island" / "disasters.csv")
    press(app, "Use these disasters")
    case = app.session_state["whatif"].case
    assert list(case.earthquake) == ["2020-A", "2021-B"]
    assert [(row.commodity, row.amount) for row in case.demand] == [
        ("Buckets", 375),
        ("Buckets", 125),
    ]


def test_rows_that_name_no_site_are_settled_a_few_at_a_time():
    app = data_page()
    app.session_state["kept-data-section"] = "demand"
    rows = ["site,first_aid", "D1,1", "D2,2", *(f"Camp {n},{n}00" for n in range(1, 8))]
    app.run().file_uploader[0].set_value(("a.csv", "\n".join(rows).encode(), "text/plain")).run()
    for part, row, site in ((0, "Row 4", "Cihangir ev"), (1, "Row 10", "Cihangir ev")):
        labelled(app.selectbox, "Rows to settle").set_value(part).run()
        box = labelled(app.selectbox, row)
        box.set_value(next(i for i, text in enumerate(box.options) if text.startswith(site))).run()
    press(app, "Set this demand")
    assert app.session_state["whatif"].case.demand[0].amount == 1 + 100 + 700


def uploaded(section, text, **sources):
    app = data_page(**sources)
    app.session_state["kept-data-section"] = section
    return app.run().file_uploader[0].set_value(("a.csv", text.encode(), "text/plain")).run()


def pick(widgets, label, option):
    box = labelled(widgets, label)
    box.set_value(box.options.index(option)).run()


def test_a_stock_table_asks_for_its_column_its_units_and_its_new_goods():
    rows = "S1,first_aid,12,1,pallets\nS2,first_aid,500,7,pcs\nS1,tents,30,3,pcs"
    app = uploaded("depot", f"depot,item,quantity,total,unit\n{rows}", depot="table")
    labelled(app.multiselect, "Add as new commodities").set_value(["tents"]).run()
    assert app.error
    pick(app.selectbox, "Column that holds the amounts", "quantity")
    assert app.error
    labelled(app.text_input, "How many units of first aid").set_value("48").run()
    press(app, "Set this stock")
    stock = {
        (row.node, row.commodity): row.amount for row in app.session_state["whatif"].case.supply
    }
    assert [stock["S1", "first_aid"], stock["S2", "first_aid"], stock["S1", "tents"]] == [
        576,
        500,
        30,
    ]


def test_earlier_counts_of_people_may_be_added_after_all():
    app = uploaded("people", (FIXTURES / "imports/people-counted-twice/a.csv").read_text())
    assert any("16,600" in caption.value for caption in app.caption)
    pick(app.radio, "A place has rows of different dates", "All of them, added up")
    assert any("32,600" in caption.value for caption in app.caption)
