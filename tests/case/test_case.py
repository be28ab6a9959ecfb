from dataclasses import replace

from spmcm.case.case import case_from_record, case_to_record
from spmcm.case.schema import TABLES
from tests.cases import random_case


def test_a_fingerprint_follows_the_contents_of_every_table():
    case = random_case(1)
    assert case_from_record(case_to_record(case)).fingerprint == case.fingerprint
    others = [
        replace(case, **{name: (replace(rows[0], extra=(("Note", "x"),)), *rows[1:])})
        for name in TABLES
        if (rows := case.rows(name))
    ]
    assert len({other.fingerprint for other in (case, *others)}) == len(others) + 1 > 9
