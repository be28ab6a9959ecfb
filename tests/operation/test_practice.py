"""The practice operation is a sound log with something of each kind to look at."""

from datetime import timedelta

import pytest

from spmcm.case.moments import to_moment
from spmcm.operation.books import status
from spmcm.operation.practice import practice_operation


@pytest.fixture(scope="module")
def practice():
    case, clock = practice_operation()
    return case, status(case, clock)


def test_it_is_a_day_and_a_half_in_with_nothing_in_its_future(practice):
    case, state = practice
    assert state.at - state.started == timedelta(hours=36)
    assert max(to_moment(row.time) for row in case.log if row.kind != "ordered") <= state.at
    assert "invented" in case.log[0].note


def test_it_has_reports_and_deliveries_of_every_kind(practice):
    case, state = practice
    assert {"closed", "people", "stock", "promised"} <= {row.kind for row in case.log}
    statuses = {one.status for one in state.consignments}
    assert {"promised", "ordered", "left", "arrived", "unconfirmed"} <= statuses
    short = [one for one in state.consignments if one.receipts and one.received < one.amount]
    assert len(short) == 1
    assert state.totals[short[0].commodity].lost == pytest.approx(
        short[0].amount - short[0].received
    )
