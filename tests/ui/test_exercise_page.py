import json
from dataclasses import replace

from streamlit.testing.v1 import AppTest

from spmcm.exercise import facilitating, playing
from spmcm.exercise.effects import Effect
from spmcm.exercise.state import Inject, Phase
from spmcm.paths import ROOT
from spmcm.ui.exercise.news import KEY_HEADER, NEWS_PATH
from spmcm.ui.frame.connection import CHOICES_BOX
from spmcm.work import exercises
from spmcm.work.access import RoleAccess
from spmcm.work.database import Database
from tests.cases import random_case
from tests.exercise.games import aid, alerted, line_case, ordered, reach
from tests.routes import get


def opened(token=None, choices=None):
    page = AppTest.from_file(str(ROOT / "spmcm" / "ui" / "shell.py"), default_timeout=60)
    if token is not None:
        page.query_params["key"] = token
    if choices is not None:
        page.session_state[CHOICES_BOX] = choices
    page.switch_page(str(ROOT / "pages" / "exercise.py"))
    return checked(page.run())


def checked(page):
    assert not page.exception
    return page


def click(page, label):
    return checked(next(button for button in page.button if button.label == label).click().run())


def saved(exercise):
    token = exercises.create(Database.at_home(), exercise, None)
    return token, RoleAccess(Database.at_home(), token)


def test_a_wrong_link_gets_a_plain_refusal_and_nothing_else():
    for token in ("0" * 32, "", "' OR 1=1 --"):
        page = opened(token)
        assert "Ask the facilitator" in page.error[0].value
        assert [button.key for button in page.button] == ["wake"]


def test_setting_up_records_the_seed_and_opens_the_console():
    page = opened()
    page.text_area(key="exercise-teams").set_value("Kızılay\n\nAFAD")
    page.text_input(key="exercise-seed").set_value("4.2")
    assert "not a whole number" in click(page, "Set up the exercise").error[0].value
    page.text_input(key="exercise-seed").set_value("42")
    click(page, "Set up the exercise")
    (listed,) = exercises.listing(Database.at_home(), page.session_state["visitor"])
    exercise = RoleAccess(Database.at_home(), listed.token).view().exercise
    assert [team.name for team in exercise.teams] == ["Kızılay", "AFAD"]
    assert exercise.seed == 42
    click(page, "Move on")
    assert RoleAccess(Database.at_home(), listed.token).view().room.phase == Phase.ALERT


def test_an_inject_is_written_corrected_and_deleted():
    token, access = saved(alerted(line_case(), "bad"))
    page = click(opened(token), "Add an inject")
    page.selectbox(key="editor-0-kind").set_value("loss").run()
    page.text_area(key="editor-0-message").set_value("Fire")
    page.selectbox(key="editor-0-loss-target").set_value("S")
    page.text_input(key="editor-0-loss-percent").set_value("150")
    assert "up to 100" in click(page, "Save the inject").error[0].value
    page.text_input(key="editor-0-loss-percent").set_value("%12,5")
    click(page, "Save the inject")
    assert access.view().exercise.injects == (Inject(1, "", "Fire", Effect("loss", "S", "", 12.5)),)
    click(page, "Edit").text_area(key="editor-1-choices").set_value("Stay\n\nGo")
    page.checkbox(key="editor-1-timed").check()
    assert "never shows this time" in click(page, "Save the inject").error[0].value
    page.text_input(key="editor-1-time").set_value("T+3:00")
    (inject,) = click(page, "Save the inject") and access.view().exercise.injects
    assert (inject.choices, inject.timed) == (("Stay", "Go"), True)
    click(page, "Edit").selectbox(key="editor-1-kind").set_value("close").run()
    click(page, "Save the inject")
    assert access.view().exercise.injects[0].effect == Effect("close", "S-D")
    click(click(page, "Edit"), "Delete")
    assert access.view().exercise.injects == ()


def test_what_is_typed_outlasts_the_inject_going_out():
    token, access = saved(alerted(line_case(), "bad"))
    access.facilitate(facilitating.save_inject, Inject(1, "", "Fire"))
    page = click(opened(token), "Edit")
    page.text_area(key="editor-1-message").set_value("Fire, and smoke").run()
    access.facilitate(facilitating.publish, 1)
    assert any("gone out unchanged" in note.value for note in checked(page.run()).warning)
    assert "not free" in click(page, "Save the inject").error[0].value
    page.text_input(key="editor-1-number").set_value("2")
    click(page, "Save the inject")
    exercise = access.view().exercise
    assert exercise.published == (Inject(1, "", "Fire"),)
    assert exercise.injects == (Inject(2, "", "Fire, and smoke"),)


def news_for(token, query=""):
    return json.loads(get(f"{NEWS_PATH}?{query}", {KEY_HEADER: token})[1])


def test_the_news_brings_a_team_only_what_is_published_and_unanswered():
    _token, access = saved(alerted(line_case(), "bad"))
    lead, wall, team, *_others = (link.token for link in access.links())
    for number, message in enumerate(("<img src=x> Fire", "Flood", "Secret"), start=1):
        access.facilitate(facilitating.save_inject, Inject(number, "", message, None, "Expected"))
    before = news_for(team)
    access.facilitate(facilitating.publish, 1)
    access.facilitate(facilitating.publish, 2)
    RoleAccess(Database.at_home(), team).play(Phase.ALERT, playing.answer, 2, "Noted")
    news = news_for(team, f"shown={before['tag']}&lang=tr")
    assert (before["injects"], list(news["injects"])) == ({}, ["1"])
    assert "&lt;img src=x&gt; Fire" in news["injects"]["1"]
    assert "Olay 1" in news["injects"]["1"]
    assert "Expected" not in news["injects"]["1"]
    assert not news_for(team, f"shown={news['tag']}")["injects"]
    assert not any(news_for(token)["injects"] for token in (lead, wall, "0" * 32))


def test_an_order_is_given_from_the_lists_and_the_optimiser_finishes():
    _token, access = saved(alerted(line_case(), "bad"))
    page = opened(access.links()[-1].token)
    for label, node in (("From", "S"), ("To", "D")):
        checked(next(box for box in page.selectbox if box.label == label).set_value(node).run())
    page.text_input(key="live-amount").set_value("1,23,4")
    assert "not a number" in click(page, "Place the order").error[0].value
    page.text_input(key="live-amount").set_value("43,75")
    click(page, "Place the order")
    assert access.view().exercise.teams[0].first_orders == (aid("S-D", 43.75),)
    access.facilitate(reach, Phase.REPORTS)
    click(page.run(), "Hand over")
    assert access.view().exercise.teams[0].finished_by == "optimiser"


def warnings(page):
    return " ".join(note.value for note in page.warning)


def test_an_order_in_hand_is_warned_of_outlasts_its_session_and_may_change_commodity():
    case = line_case()
    case = replace(
        case,
        commodities=(*case.commodities, replace(case.commodities[0], id="food")),
        supply=(*case.supply, replace(case.supply[0], commodity="food")),
        demand=(*case.demand, replace(case.demand[0], commodity="food")),
    )
    _token, access = saved(ordered(alerted(case, "bad"), aid("S-D", 5)))
    token = access.links()[-1].token
    page = opened(token)
    assert not warnings(page)
    assert "change to order 1 is not saved" in warnings(click(page, "Edit"))
    page = opened(token, page.text_input(key=CHOICES_BOX).value)
    checked(page.segmented_control[0].set_value(1).run())
    page.text_input(key="live-amount").set_value("7")
    assert not warnings(click(page, "Save the order"))
    orders = access.view().exercise.teams[0].first_orders
    assert orders == (replace(aid("S-D", 7), commodity="food"),)
    for label, node in (("From", "S"), ("To", "D")):
        checked(next(box for box in page.selectbox if box.label == label).set_value(node).run())
    assert "is not placed" in warnings(page)
    assert all(opened(token, text).selectbox for text in ("{", "[1]"))


def test_the_console_warns_of_waiting_injects_and_leaves_its_key_behind():
    token, access = saved(reach(alerted(line_case(), "bad"), Phase.INJECTS))
    for number in (1, 2):
        access.facilitate(facilitating.save_inject, Inject(number, "", "Fire"))
    page = click(opened(token), "Skip")
    assert "have not gone out: 2." in warnings(page)
    assert "key" not in click(page, "Your exercises").query_params
    assert page.text_input(key="exercise-title").set_value("Drill").run().subheader


def test_practising_alone_takes_one_click_and_opens_no_console():
    page = click(opened(), "Practise alone")
    view = RoleAccess(Database.at_home(), page.query_params["key"]).view()
    assert view.team.name == "Your team" and view.room.clock.running
    click(click(page, "Go to the map"), "Commit for good")
    assert click(page, "Write it off").button(key="next-news")


def test_every_role_can_see_the_last_phases_of_a_case_with_two_commodities():
    case = next(case for case in map(random_case, range(9)) if len(case.commodities) == 2)
    for phase in (Phase.REPORTS, Phase.DEBRIEF):
        _token, access = saved(reach(alerted(case, "i1"), phase))
        for link in access.view().links:
            page = opened(link.token)
            assert any('role="timer"' in element.proto.body for element in page.get("html"))
            assert not page.error
