"""A yes or no that may be blank keeps all three of its values."""

from dataclasses import replace

import pytest

import spmcm
from spmcm import i18n
from spmcm.case.grids.sheets import TableSheet, TypedLine, edit_from_typing
from spmcm.case.rows import Mode
from spmcm.files.examples import avcilar


def with_every_answer():
    more = (Mode("drone", 1.0, flies=True), Mode("airboat", 1.0, flies=False))
    return replace(avcilar(), modes=avcilar().modes + more)


@pytest.mark.parametrize("name", ["case", "case.zip", "case.xlsx"])
def test_files_keep_blank_apart_from_no(tmp_path, name):
    spmcm.save(with_every_answer(), tmp_path / name)
    assert [mode.flies for mode in spmcm.load(tmp_path / name).modes] == [None, None, True, False]


@pytest.mark.parametrize(("language", "no"), [("en", "no"), ("tr", "hayır")])
def test_a_grid_leaves_it_blank_until_it_is_typed_in_and_can_blank_it_again(language, no):
    case, sheet = with_every_answer(), TableSheet("modes")
    typing = [
        TypedLine(1, ("truck",), {"flies": no}),
        TypedLine(2, ("helicopter",), {"cost_per_km": "9"}),
        TypedLine(3, ("drone",), {"flies": ""}),
    ]
    with i18n.speaking(language):
        assert sheet.lines(case)["truck",]["flies"] == ""
        case = edit_from_typing(sheet, case, typing)[0].apply(case)
    assert [mode.flies for mode in case.modes] == [False, None, None, False]
