"""The field's forms and a waybill's page, filled in and sent as a browser would."""

import json
from dataclasses import replace
from datetime import timedelta
from html.parser import HTMLParser

import pytest

from spmcm.case.rows import Arc, Node
from spmcm.ui.news import OPERATION_HEADER, VERSION_PATH
from tests.operations import district, entry, orders, start_operation, token_of
from tests.routes import ask, get


class Page(HTMLParser):
    """A page, with what its forms would send, what it offers, and which boxes are marked."""

    def __init__(self, address, form=None, headers=()):
        super().__init__()
        self.address, self.forms, self.offered, self.marked = address, [], [], []
        self.status, self.headers, body = ask(address, headers, form)
        self.html = body.decode()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append({})
        is_option = tag == "option" or given.get("type") == "radio"
        if is_option:
            self.offered.append(given["value"])
        if tag == "input" and (not is_option or "checked" in given):
            self.forms[-1][given["name"]] = given["value"]
        if given.get("id", "").endswith("-fault"):
            self.marked.append(given["id"].removesuffix("-fault"))

    def send(self, form=0, /, **typed):
        return Page(self.address, self.forms[form] | {"source": "Ayşe"} | typed)


@pytest.fixture
def coordinator():
    return start_operation()


def field_page(coordinator, query=""):
    return Page(f"/field/{token_of(coordinator, 'field')}?{query}")


@pytest.mark.parametrize(
    ("form", "typed", "cells"),
    [
        ("road", {"target": "A-B", "kind": "closed", "due": "9:00"}, {"due": "2026-02-07 09:00"}),
        (
            "road",
            {"target": "A-B", "kind": "restricted", "capacity_pct": "%30"},
            {"capacity_pct": 30},
        ),
        (
            "people",
            {"target": "B", "amount": "1,200", "time": "11.30"},
            {"amount": 1200, "time": "2026-02-06 11:30"},
        ),
        ("people&lang=tr", {"target": "B", "amount": "1.200"}, {"amount": 1200}),
        ("stock", {"target": "A", "amount": "23,4"}, {"amount": 23.4, "commodity": "aid"}),
        ("vehicle", {"target": "lorry-2", "kind": "out"}, {"kind": "out", "target": "lorry-2"}),
        ("promised", {"target": "A", "amount": "5", "due": "18:00"}, {"due": "2026-02-06 18:00"}),
        ("unannounced", {"target": "A", "amount": "5"}, {"kind": "received", "ref": ""}),
        ("camp", {"note": "Park", "position": "41.002, 29.004"}, {"lon": 29.004, "lat": 41.002}),
        ("camp", {"note": "Park", "position": "29,004; 41,002"}, {"lon": 29.004, "lat": 41.002}),
    ],
)
def test_a_form_that_is_sent_again_later_records_once(coordinator, form, typed, cells):
    page = field_page(coordinator, f"form={form}")
    first = page.send(**typed)
    coordinator.move_clock(timedelta(minutes=5))
    second = page.send(**typed)
    assert (first.status, second.status) == (303, 303)
    [_start, recorded] = coordinator.case().log
    assert {name: getattr(recorded, name) for name in cells} == cells
    assert (recorded.source, recorded.link) == ("Ayşe", "field")
    assert 'class="ok"' in field_page(coordinator, second.headers["location"][1:]).html


@pytest.mark.parametrize(
    "bad",
    [
        {"amount": "many"},
        {"amount": "-1"},
        {"amount": "1.5"},
        {"time": "15:00"},
        {"time": "03:00"},
        {"time": "soon"},
        {"target": "nowhere"},
        {"source": " "},
        {"note": "x" * 301},
    ],
)
def test_a_bad_value_comes_back_marked_with_the_typing_kept(coordinator, bad):
    typed = {"target": "B", "amount": "120", "note": '"><b>wet'} | bad
    page = field_page(coordinator, "form=people").send(**typed)
    assert (page.status, page.marked) == (422, list(bad))
    assert [page.forms[0][name] for name in ("amount", "note")] == [typed["amount"], typed["note"]]
    assert len(coordinator.case().log) == 1


def test_the_field_corrects_and_withdraws_its_own_entries_only(coordinator):
    coordinator.record([entry("theirs", "closed", "A-C")])
    assert field_page(coordinator, "withdraw=theirs").status == 404
    field_page(coordinator, "form=people").send(target="B", amount="500", time="11:00")
    first = coordinator.case().log[-1]
    correcting = field_page(coordinator, f"correct={first.id}")
    assert correcting.send(amount="50").status == 303
    second = coordinator.case().log[-1]
    assert (second.time, coordinator.state().people["B"].mean) == (first.time, 50)
    assert correcting.send(amount="60").status == 422
    withdrawing = field_page(coordinator, f"withdraw={second.id}")
    assert [withdrawing.send().status for _again in range(2)] == [303, 303]
    assert not coordinator.state().people["B"].reported
    assert (len(coordinator.case().log), field_page(coordinator).html.count("<s>")) == (5, 2)


def test_a_camp_must_be_near_and_keeps_its_counts_when_it_is_corrected(coordinator):
    page = field_page(coordinator, "form=camp")
    assert page.send(note="Park", position="4.002, 29.004").marked == ["position"]
    page.send(note="Park", position="41.002, 29.004")
    camp = coordinator.case().log[-1]
    field_page(coordinator, "form=people").send(target=camp.target, amount="70")
    assert field_page(coordinator, f"correct={camp.id}").send(note="School").status == 303
    state = coordinator.state()
    assert (state.case.node[camp.target].name, state.people[camp.target].mean) == ("School", 70)


def test_a_promised_convoy_arrives_short_and_is_corrected(coordinator):
    coordinator.record(
        [entry("p", "promised", "A", commodity="aid", amount=50.0, due="2026-02-06 13:00")]
    )
    page = field_page(coordinator, "form=expected")
    assert [page.send(amount="45").status for _again in range(2)] == [303, 303]
    assert coordinator.state().stock["A", "aid"] == 145
    field_page(coordinator, f"correct={coordinator.case().log[-1].id}").send(amount="44")
    assert coordinator.state().stock["A", "aid"] == 144


def test_one_of_thousands_of_streets_is_found_by_name_or_position():
    case = district()
    nodes = [Node(f"J{i}", 29.1 + i / 1e4, 41.1) for i in range(2001)]
    streets = [
        Arc(f"s{i}", f"J{i}", f"J{i + 1}", "truck", 9.0, 0.1, True, name=f"Çiğdem {i}. Sokak")
        for i in range(2000)
    ]
    coordinator = start_operation(
        replace(case, nodes=(*case.nodes, *nodes), arcs=(*case.arcs, *streets))
    )
    page = field_page(coordinator, "form=road")

    def search(text):
        return page.send(**{"find": "1", "find-target": text, "note": "rubble"})

    assert search("CIGDEM 1234").offered[0] == "s1234"
    found = search("41.1001, 29.15005")
    assert (found.offered[0], found.forms[0]["note"]) == ("s500", "rubble")
    assert len(page.html) < len(search("sokak").html) < 8000
    assert len(coordinator.case().log) == 1
    found.send(target="s500", kind="closed")
    assert coordinator.state().closed == ("s500",)


def test_pages_escape_text_keep_secrets_and_follow_the_browsers_language():
    coordinator = start_operation(title="<script>a</script>")
    field_page(coordinator, "form=camp").send(
        note="<script>b", position="41.002, 29.004", source="<script>c"
    )
    page = Page(field_page(coordinator).address, headers={"accept-language": "de,tr-TR;q=0.8"})
    assert ("<script" in page.html, page.html.count("&lt;script")) == (False, 3)
    assert '<html lang="tr">' in page.html
    assert page.headers["referrer-policy"] == "no-referrer"
    assert not [link for link in coordinator.links() if link.token in page.html]
    for address in (
        "/field/guess",
        f"/field/{token_of(coordinator, 'reader')}",
        f"/waybill/{token_of(coordinator, 'field')}",
    ):
        assert Page(address).status == 404


def test_a_closed_operation_returns_the_form_and_records_nothing(coordinator):
    page = field_page(coordinator, "form=people")
    coordinator.close()
    returned = page.send(target="B", amount="7")
    assert (returned.status, returned.forms[0]["amount"]) == (422, "7")
    assert len(coordinator.case().log) == 1


def test_a_waybill_leaves_arrives_short_and_is_corrected_later(coordinator):
    coordinator.issue(orders() + orders("W2", "C", 20.0, "lorry-2"), coordinator.version())
    address = f"/waybill/{coordinator.waybill_link('W1').token}"
    page = Page(address)
    assert "W2" not in page.html

    def send_twice(page, stop, **typed):
        for _again in range(2):
            coordinator.move_clock(timedelta(minutes=40))
            assert page.send(stop, **typed).status == 303
        return coordinator.state().lines_of("W1")[0].received, coordinator.state().totals[
            "aid"
        ].lost

    assert send_twice(page, 0) == (None, 0)
    assert page.send(1, **{"W1-1": "3500"}).marked == ["stop-1-W1-1"]
    assert send_twice(page, 1, **{"W1-1": "32,5"}) == (32.5, 7.5)
    assert send_twice(Page(address), 1, **{"W1-1": "35"}) == (35, 5)
    # The first form, sent late by a phone that was out of reach, does not undo the correction.
    assert page.send(1, **{"W1-1": "32,5"}).status == 422
    sent, receipt, correction = (row for row in coordinator.case().log if row.link == "waybill")
    assert (sent.kind, correction.corrects, correction.time) == ("sent", receipt.id, receipt.time)
    assert send_twice(Page(address), 1, withdraw="1") == (None, 0)
    assert send_twice(Page(address), 1) == (40, 0)


def test_the_version_route_changes_with_the_log(coordinator):
    def tag(token):
        return json.loads(get(VERSION_PATH, {OPERATION_HEADER: token})[1])["tag"]

    reader = token_of(coordinator, "reader")
    before = tag(reader)
    assert tag(reader) == before
    coordinator.record([entry("a", "closed", "A-B")])
    assert len({before, tag(reader), tag("guess")}) == 3
