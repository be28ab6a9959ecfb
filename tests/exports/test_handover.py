"""The hand-over page."""

from datetime import timedelta

from spmcm.exports.handover import handover_page
from spmcm.exports.qr import qr_image
from tests.operations import access_of, entry, orders, start_operation, token_of

SERVER = "http://192.168.4.7:8501"


def test_it_shows_what_is_open_and_only_the_coordinators_has_the_links():
    coordinator = start_operation(title="<b>Quake")
    coordinator.issue(orders() + orders("W2", "C", 20.0, "lorry-2"), coordinator.version())
    coordinator.move_clock(timedelta(hours=3))
    receipt = {"commodity": "aid", "amount": 20.0, "ref": "W2-1", "time": "2026-02-06 14:00"}
    coordinator.record([entry("a", "closed", "A-B"), entry("r", "received", "C", **receipt)])
    page = handover_page(coordinator, SERVER + "/")
    still_open = page.partition("What is open")[2].partition("<h2>")[0]
    assert "Overdue (1)" in still_open
    assert ("W1" in still_open, "W2" in still_open, "<b>Quake" in page) == (True, False, False)
    field = f"{SERVER}/field/{token_of(coordinator, 'field')}"
    assert field in page
    assert qr_image(field) in page
    readers = handover_page(access_of(coordinator, "reader"), SERVER)
    assert "Overdue (1)" in readers
    assert SERVER not in readers
    assert "data:image" not in readers
