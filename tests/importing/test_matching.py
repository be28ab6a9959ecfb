"""Tables of demand and stock go to the right sites and commodities, or stop and ask."""

import pytest

import spmcm
from spmcm.errors import CaseError
from tests.layers import IMPORTS, amounts_by_name, warned
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WATER = {"water": "people"}


@pytest.fixture
def numbered(streets):
    """North School, River Park and Old Market, with the ids 1, 2 and 3."""
    return spmcm.add_sites(streets, IMPORTS / "key-serial-number/sites.csv", "need", id="id")


def stock(case):
    return {(case.node[row.node].name, row.commodity): row.amount for row in case.supply}


def test_a_row_counter_is_not_the_key(imported):
    imported("sites key-serial-number/sites.csv --role need --id id")
    case, said = imported("demand key-serial-number/demand.csv --amount water=people")
    assert amounts_by_name(case) == {"Old Market": 5000, "North School": 120, "River Park": 80}
    assert 'key = "Shelter"' in said


def test_a_row_counter_is_not_the_key_even_if_no_name_is_known(numbered, written):
    with pytest.raises(CaseError, match="No site has this name"):
        spmcm.add_demand(numbered, written("#,Shelter,people\n1,Okul,50\n2,Park,70\n"), WATER)


def test_two_columns_that_disagree_stop_the_join_until_one_is_chosen(numbered, written):
    file = written("id,name,people\n1,Old Market,5000\n2,Nort School,120\n")
    with refused("key", naming=['by "id", row 2 is about North School', "Old Market"]):
        spmcm.add_demand(numbered, file, WATER)
    with warned("keys disagree"):
        case = spmcm.add_demand(numbered, file, WATER, key="id")
    assert amounts_by_name(case) == {"North School": 5000, "River Park": 120}


def test_small_amounts_do_not_contradict_the_names(numbered, written):
    case = spmcm.add_demand(numbered, written("people,name\n1,Old Market\n3,River Park\n"), WATER)
    assert amounts_by_name(case) == {"Old Market": 1, "River Park": 3}


@pytest.mark.parametrize("pair", ["nepali", "number", "ward"])
def test_different_names_stay_unsettled(streets, pair):
    folder = IMPORTS / "match-different-names"
    case = spmcm.add_sites(streets, folder / f"sites_{pair}.csv", "need")
    with pytest.raises(CaseError) as refusal:
        spmcm.add_demand(case, folder / f"demand_{pair}.csv", WATER)
    assert [(problem.row, problem.code) for problem in refusal.value.problems] == [(2, "unsettled")]


@pytest.mark.parametrize(
    ("site", "row", "is_same"),
    [
        ("Camp 1-12", "camp 1/12", True),
        ("वडा ५", "वडा 5", True),
        ("Tân Thành", "Tan Thanh", True),
        ("Hilltown, Ward 7", "Hilltown Ward 7", True),
        ("Merkez Mahallesi, Avcılar", "Merkez", True),
        ("Tân Thành", "Tân Thạnh", False),
        ("かきの公園", "がきの公園", False),
        ("Hilltown", "Hilltown, Ward 7", False),
        ("Merkez, Avcılar", "Merkez, Şişli", False),
        ("Hilltown Village", "Hilltown District", False),
    ],
)
def test_spellings_of_one_name_and_names_of_two_places(streets, written, site, row, is_same):
    case = spmcm.add_sites(
        streets, written(f"name;lon;lat\n{site};28.71;40.99\nB;28.72;40.98"), "need"
    )
    table = written(f"name;people\n{row};5\nB;1\n")
    assert (
        site in amounts_by_name(spmcm.add_demand(case, table, WATER, skip_unsettled=True))
    ) == is_same


def test_repeated_rows_can_be_added_up_and_no_hint_drops_people(imported):
    imported("sites repeated-rows/sites.csv --role need")
    command = "demand repeated-rows/demand.csv --amount water=people"
    case, said = imported(command)
    assert case is None
    assert "--add-up" in said
    assert "block" not in said.replace("such as blocks", "")
    case, said = imported(f"{command} --add-up")
    assert amounts_by_name(case) == {"North School": 120, "River Park": 80}
    assert "for the same site: 2." in said


def test_a_row_entered_twice_is_pointed_out(numbered, written):
    file = written("name,people\nRiver Park,80\nRiver Park,80\n")
    with warned("duplicate rows", naming=[": 2, 3"]):
        spmcm.add_demand(numbered, file, WATER, add_up=True)


def test_a_row_for_each_commodity(imported):
    case, said = imported("sites stock-tables/long.csv --role depot --amount water=quantity")
    water = {("Main Store", "water"): 500, ("East Store", "water"): 100}
    assert stock(case) == water
    assert 'commodity = "item"' in said
    assert "their rows: food." in said
    case, said = imported("sites stock-tables/long.csv --role depot")
    assert stock(case) == water | {("Main Store", "food"): 200}
    assert "Warning" not in said.replace("Warning: These depots can reach no", "")


@pytest.mark.parametrize("step", ["stock", "table --table supply --merge"])
def test_a_column_for_each_commodity(imported, step):
    imported("sites stock-tables/long.csv --role depot --amount water=1")
    case, said = imported(f"{step} stock-tables/wide.csv")
    assert (stock(case)["Main Store", "water"], stock(case)["Main Store", "food"]) == (500, 200)
    assert '= "node"' in said


def test_items_with_names_of_their_own(numbered, written):
    file = written("site,ItemName,Total\n1,Bottles,5 l\n1,Jerrycans,20 l\n1,Rice,7 kg\n2,Soap,?\n")
    with refused("items", naming=["water: Bottles, Jerrycans, Rice, Soap"]):
        spmcm.add_stock(numbered, file, {"water": "Total"})
    items = {"bottles": "water", "Jerrycans": "water", "Rice": "food"}
    case = spmcm.add_stock(numbered, file, items=items)
    assert stock(case) == {("North School", "water"): 25, ("North School", "food"): 7}
    case = spmcm.add_stock(numbered, file, {"water": "Total", "food": 3}, items=items)
    assert stock(case)["North School", "food"] == 3


def test_stock_of_a_commodity_that_the_case_lacks_is_pointed_out(imported, written):
    file = written("name,lon,lat,Water,tents\nStore,28.71,40.99,500,40\n")
    case, said = imported(f"sites {file} --role depot")
    assert stock(case) == {("Store", "water"): 500}
    assert "figures that were not used: tents." in said


def test_namesakes_in_a_table_of_many_districts_are_not_offered_for_adding_up(numbered, written):
    file = written("name,people\nRiver Park,80\nRiver Park,900\nA,1\nB,1\nC,1\n")
    with pytest.raises(CaseError, match="may be namesakes") as refusal:
        spmcm.add_demand(numbered, file, WATER)
    assert "add them up" not in str(refusal.value)
    with warned("namesakes"):
        spmcm.add_demand(numbered, file, WATER, add_up=True, skip_unsettled=True)
