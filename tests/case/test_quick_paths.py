"""The shortcuts for a city's many rows give what the long way does."""

import random
from dataclasses import replace

import pytest

import spmcm
from spmcm.case import checks
from spmcm.case.cells import readings
from spmcm.case.geometry import line_wkt, parse_line
from tests.cases import arc, tiny


def test_a_plain_decimal_reads_as_it_would_with_a_sign():
    rng = random.Random(1)
    for _try in range(300):
        whole, part = ("".join(rng.choices("0159", k=rng.randint(1, 5))) for _side in range(2))
        assert readings(f"{whole}.{part}") == readings(f"+{whole}.{part}")
    assert readings("13.500") == {".": 13.5, ",": 13500}


def test_a_plain_line_reads_as_shapely_reads_it():
    rng = random.Random(1)
    for count in [1, 2, 3, 9] * 20:
        text = line_wkt([(rng.uniform(-190, 190), rng.uniform(-95, 95)) for _point in range(count)])
        assert parse_line(text) == parse_line(text.replace("LINESTRING (", "linestring("))
    assert parse_line("LINESTRING (28.7 -41.0, 28.8 41.25)") == ((28.7, -41.0), (28.8, 41.25))


def test_a_sound_case_is_checked_once_and_a_changed_copy_afresh(monkeypatch):
    case = tiny([arc("A-B")], {"A": 3}, {"B": 5})
    checks.require_valid(case)
    for _again in range(2):
        with pytest.raises(spmcm.CaseError):
            checks.require_valid(replace(case, arcs=(arc("A-B", capacity=-1.0),)))
    monkeypatch.setattr(checks, "check", lambda case: pytest.fail("checked again"))
    checks.require_valid(case)
