"""Lists of places as planners keep them give the right sites, and say how they were read."""

import io
import logging

import openpyxl
import pytest

import spmcm
from spmcm.case.cells import BadCell
from spmcm.errors import CaseError
from spmcm.importing.columns import likely_head_count
from spmcm.importing.coordinates import parse_coordinate, parse_pair
from spmcm.importing.formats.read import read_layers
from tests.layers import IMPORTS, amounts_by_name, geojson, point
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NEED = "--role need --amount water=people"


def sites(case):
    return [(case.node[r.node].lon, case.node[r.node].lat, r.amount) for r in case.demand]


@pytest.mark.parametrize(
    "file",
    [
        *(f"coordinate-forms/{path.name}" for path in sorted(IMPORTS.glob("coordinate-forms/*"))),
        *(f"formats/{path.name}" for path in sorted(IMPORTS.glob("formats/sites*"))),
    ],
)
def test_any_format_and_any_form_of_coordinates(streets, file):
    case = spmcm.add_sites(streets, IMPORTS / file, "need", {"water": "people"})
    assert sorted(sites(case)) == [(28.71, 40.99, 120), (28.72, 40.98, 80)]
    assert {"North School", "Escuela Norte"} & amounts_by_name(case).keys()


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("33° 52′ 12″ S", -33.87),
        ("W 70 30.6", -70.51),
        ("-0:30:00", -0.5),
        ("40°59'24,0''K", 40.99),
        ("28,71 D", 28.71),
        ("40°75'N", None),
        ("-40.99 N", None),
        ("40.5°30'", None),
    ],
)
def test_angles(text, degrees):
    if degrees is None:
        with pytest.raises(BadCell):
            parse_coordinate(text)
    else:
        assert parse_coordinate(text) == pytest.approx(degrees)


@pytest.mark.parametrize(
    "text",
    [
        "(40.99,28.71)",
        "40,99; 28,71",
        "40,99, 28,71",
        "40°59'24\"N 28°42'36\"E",
        "N40.99 E28.71",
        "40.990 28.710 85.0 4.5",
    ],
)
def test_pairs(text):
    assert parse_pair(text) == pytest.approx((40.99, 28.71))


def test_a_decimal_comma_is_no_pair():
    with pytest.raises(BadCell):
        parse_pair("40,99")


def test_one_column_is_read_in_the_order_that_fits_the_district(imported, written):
    case, said = imported("sites {} {}".format(written("n;at;people\nA;28.71 40.99;5\n"), NEED))
    assert sites(case) == [(28.71, 40.99, 5)]
    assert 'position = "at" (longitude first)' in said


def test_a_refusal_lists_the_columns(imported):
    case, said = imported(f"sites repeated-rows/demand.csv {NEED}")
    assert case is None
    assert "its columns: shelter, block, people." in said


def test_hashtags_are_no_row_and_help_to_find_the_columns(imported, streets, written):
    case, said = imported(f"sites hxl-row/sites.csv {NEED}")
    assert sorted(amounts_by_name(case).values()) == [50, 80, 120]
    assert 'longitude = "Longitude"; latitude = "Latitude"; name = "Site name"' in said
    assert "Left out: the row of HXL hashtags (1)." in said
    file = written("Yer,A,B,n\n#loc,#geo +lat,#geo +lon,\nOkul,40.99,28.71,7\n")
    assert sites(spmcm.add_sites(streets, file, "need", {"water": "n"})) == [(28.71, 40.99, 7)]


def test_amounts_with_one_unit(imported):
    case, said = imported(f"sites amount-with-unit/sites.csv {NEED}")
    assert amounts_by_name(case) == {"North School": 1200, "River Park": 80}
    assert 'water = "people" (in persons)' in said


@pytest.mark.parametrize(
    ("figures", "outcome"),
    [
        (("1 person", "80 Persons", "0"), [1, 80, 0]),
        (("1.200 kg", "0,5 kg"), [1200, 0.5]),
        (("1.200 kg", "3 kg"), "could mean"),
        (("500 kg", "2 t"), "different units: kg, t"),
        (("500", "2 tonnes"), "different units: no unit, tonnes"),
        (("2k", "3k"), "not a number"),
        (("2 bin kişi", "3 bin kişi"), "not a number"),
    ],
)
def test_a_unit_never_changes_a_figure_unseen(figures, outcome):
    [layer] = read_layers("".join(f"x;{f}\n" for f in ("n", *figures)).encode(), "f", "rows")
    if isinstance(outcome, list):
        assert layer.numbers("n") == outcome
    else:
        with pytest.raises(CaseError, match=outcome):
            layer.numbers("n")


def test_a_merged_amount_is_asked_about(imported):
    command = f"sites merged-amount/sites.xlsx {NEED}"
    case, said = imported(command)
    assert case is None
    assert "merged over rows 2, 3" in said
    assert "--merged total" in said
    assert sorted(amounts_by_name(imported(f"{command} --merged total")[0]).values()) == [
        80,
        250,
        250,
    ]
    assert sum(amounts_by_name(imported(f"{command} --merged each")[0]).values()) == 1080


def test_hidden_rows_are_named_and_can_be_left_out(imported):
    command = f"sites hidden-rows/sites.xlsx {NEED}"
    case, said = imported(f"{command} --hidden-rows skip")
    assert amounts_by_name(case) == {"North School": 120, "River Park": 80}
    assert "Left out: hidden rows (1)." in said
    case, said = imported(command)
    assert amounts_by_name(case)["Old Hall"] == 900
    assert "were read too: 3. If they do not count" in said
    assert "--hidden-rows skip" in said


def test_the_one_sheet_with_coordinates_is_taken(imported, streets, written):
    case, said = imported("sites readme-sheet/sites.xlsx --role need --amount water=1")
    assert len(case.demand) == 5
    assert "Sheets with nothing to import" in said
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Second")):
        sheet.append(["lon", "lat"])
        sheet.append([28.71, 40.99])
    book.save(out := io.BytesIO())
    with refused("layer", value=""):
        spmcm.add_sites(streets, written(out.getvalue()), "need")


def test_one_bad_coordinate_is_named_with_its_likely_cause(imported):
    case, said = imported(f"sites one-bad-coordinate/lost_decimal.csv {NEED}")
    assert case is None
    assert 'row 3, value "28715 40985": A decimal point' in said
    assert "28.715, 40.985" in said
    assert "EPSG" not in said
    case, said = imported(f"sites one-bad-coordinate/one_swapped.csv {NEED}")
    assert amounts_by_name(case) == {"North School": 120, "River Park": 80}
    assert 'row 3, value "Swapped Hall"' in said
    assert "seem to be swapped" in said
    assert "greater distance" not in said


def test_a_dash_is_a_blank(imported):
    case, said = imported(f"sites one-bad-coordinate/dash.csv {NEED}")
    assert amounts_by_name(case) == {"North School": 120, "River Park": 80}
    assert "no position: 3." in said
    assert "give nothing: 4." in said


@pytest.mark.parametrize(
    ("position", "cause"),
    [("-28.71,40.99", "minus sign"), ("0,0", "not known"), ("2.871,40.99", "decimal")],
)
def test_other_slips(streets, written, position, cause):
    with pytest.warns(UserWarning, match=f"row 3.*{cause}"):
        spmcm.add_sites(streets, written(f"lon,lat\n28.71,40.99\n{position}\n"), "need")


def test_one_bad_point_in_a_layer_does_not_ask_for_a_coordinate_system():
    data = geojson([point(0, 0), point(9, 9), point(5, 5)]).replace(b"28.7,", b"287000,")
    with refused("off the earth", row=1):
        read_layers(data, "f", "places")


@pytest.mark.parametrize(
    ("header", "figures", "is_taken"),
    [
        ("shelter:ref", (4711, 230), False),
        ("ShelterID", (4711, 230), False),
        ("Shelter No", (12, 7), False),
        ("barinma_kodu", (401, 977), False),
        ("shelter", (12, 7), False),
        ("pop_year", (2019, 2023), False),
        ("shelter site", (1, 2), False),
        ("No. of people", (120, 80), True),
        ("gecici_barinma", (120, 80), True),
    ],
)
def test_an_id_is_never_offered_as_an_amount(header, figures, is_taken):
    [layer] = read_layers(geojson([point(0, 0, **{header: n}) for n in figures]), "f", "places")
    assert likely_head_count(layer).column == (header if is_taken else "")


def test_a_script_finds_what_was_understood_in_the_log(streets, caplog):
    caplog.set_level(logging.INFO, "spmcm.import")
    file = IMPORTS / "hidden-rows/sites.xlsx"
    spmcm.add_sites(streets, file, "need", {"water": ("people", 2)}, where={"status": "open"})
    assert caplog.messages[0].splitlines() == [
        "Read sites.xlsx.",
        '  Columns used: longitude = "lon"; latitude = "lat"; name = "name"; '
        'water = "people" (times 2).',
        "  No column for: id (made up).",
        '  Left out: rows with another "status" (1).',
    ]


def test_the_style_of_the_coordinates_does_not_shrink_a_figure_with_a_unit(streets, written):
    file = written("lon;lat;n\n28,71;40,99;1,200 persons\n")
    with refused("unclear mark", row=2):
        spmcm.add_sites(streets, file, "need", {"water": "n"})


def test_an_xls_workbook_tells_of_merged_hidden_and_stray_cells(imported):
    command = f"sites merged-amount/with_hidden_row.xls {NEED} --merged total --hidden-rows skip"
    case, said = imported(command)
    assert sorted(amounts_by_name(case).values()) == [80, 250, 250]
    assert "row 65536, column IV" in said


def test_a_bad_cell_in_a_short_list_is_named_by_its_row(streets, written):
    with refused("not a coordinate", row=2, column="lon"):
        spmcm.add_sites(streets, written("lon,lat\n#REF!,40.99\n28.72,40.98\n"), "need")
