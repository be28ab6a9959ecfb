import pytest

import spmcm
from spmcm.errors import CaseError
from spmcm.importing.sites.names import name_key
from tests.layers import SHELTER, amounts_by_name, grid, neighbourhoods, roads_case, warned
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WATER = {"water": "gecici_barinma"}


@pytest.fixture
def town(written):
    where = {"address.town": "Kıyıköy"}
    return spmcm.add_sites(roads_case(grid())[0], written(neighbourhoods()), "need", where=where)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("MUSTAFA KEMALPAŞA", "Mustafa Kemal Paşa Mahallesi, Avcılar, İstanbul", True),
        ("IŞIKLI MAH.", " isikli  mh ", True),
        ("Kâğıthane", "KAGITHANE", True),
        ("Yenimahalle", "Yeni Mahallesi", False),
        ("Ward 1", "Ward 11", False),
        ("Bakırköy", "Bakır Köyü", False),
    ],
)
def test_names(one, other, same):
    assert (name_key(one) == name_key(other)) == same


def test_one_district_of_a_municipal_table_times_a_rate(town, written):
    amounts = WATER | {"food": ("gecici_barinma", 0.5)}
    case = spmcm.add_demand(town, written(SHELTER), amounts, where={"ilce_adi": "kıyıköy"})
    assert amounts_by_name(case) == {
        "Merkez Mahallesi": 1200,
        "Gazi Osman Paşa Mahallesi": 860,
        "Işıklı Mahallesi": 400,
    }
    assert sum(amounts_by_name(case, "food").values()) == 1230


def test_repeated_and_unmatched_names_are_listed_until_settled(town, written):
    with pytest.raises(CaseError) as refusal:
        spmcm.add_demand(town, written(SHELTER), WATER)
    hint, *rows = refusal.value.problems
    assert '"ilce_adi" is "KIYIKÖY"' in hint.cause
    assert [(p.row, p.value) for p in rows] == [(2, "MERKEZ"), (5, "MERKEZ"), (6, "YAYLA")]
    settled = spmcm.add_demand(town, written(SHELTER), WATER, settle={2: "D001", 5: "", 6: "D003"})
    assert sorted(amounts_by_name(settled).values()) == [470, 860, 1200]
    with warned("no demand", naming=[": Merkez Mahallesi"]):
        skipped = spmcm.add_demand(town, written(SHELTER), WATER, skip_unsettled=True)
    assert sorted(amounts_by_name(skipped).values()) == [400, 860]


def test_a_name_of_two_sites_is_not_guessed(written):
    case = spmcm.add_sites(roads_case(grid())[0], written(neighbourhoods()), "need")
    for name in ("Merkez", "MERKEZ MAHALLESİ"):
        with pytest.raises(CaseError, match=r"Several sites.*\(D001\).*\(D004\)"):
            spmcm.add_demand(case, written(f"site,n\n{name},5\n"), {"water": "n"})


def test_a_near_miss_is_suggested_but_not_taken(town, written):
    with pytest.raises(CaseError, match="could be: Işıklı Mahallesi"):
        spmcm.add_demand(town, written("site,n\nIşıkli köy,5\nMerkez,1\n"), {"water": "n"})


def test_by_id_and_in_place_of_all_other_demand(town, written):
    case = spmcm.add_demand(town, written("n,code\n5,d001\n6,D002\n"), {"water": "n"})
    assert sorted(amounts_by_name(case).values()) == [5, 6]
    case = spmcm.add_demand(case, written("n,code\n7,D003\n"), {"water": "n"}, only=True)
    assert amounts_by_name(case) == {"Işıklı Mahallesi": 7}


def test_an_ambiguous_figure_needs_the_decimal_mark(town, written):
    table = written("site;n\nMerkez;13.500\n")
    with refused("ambiguous", row=2, column="n"):
        spmcm.add_demand(town, table, {"water": "n"})
    assert amounts_by_name(spmcm.add_demand(town, table, {"water": "n"}, decimal=",")) == {
        "Merkez Mahallesi": 13_500
    }
