"""Intensities in zones and on other scales, masked grids, bridge classes and stale draws."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.special import ndtri

import spmcm
from spmcm.case.rows.shaking import Assumption
from spmcm.files.examples import built_in
from spmcm.hazard.assumptions import KIND_OF_CLASS, assumption_values
from spmcm.hazard.exposure import bridge_kind
from spmcm.hazard.fragility import bridge_capacity_shares
from spmcm.hazard.impacts import ShakingRequest, estimate_damage, is_current
from spmcm.hazard.listing import saturation_note
from spmcm.hazard.provenance import change_note, old_curves_note, source_of_earthquake
from spmcm.hazard.sources import Rupture
from spmcm.importing.shaking import read_shaking_map
from tests.cases import FIXTURES
from tests.hazard.grids import town
from tests.problems import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FOLDER = FIXTURES / "shaking"


def read(data, name="felt", **answers):
    data = data if isinstance(data, bytes) else data.encode()
    return read_shaking_map(town(), [(name, data)], **answers)[0]


def at_sites(source, case=None):
    draws = estimate_damage(case or town(), ShakingRequest("E", source, 2)).draws
    return pytest.approx(draws.intensity[draws.assets.site_slice].tolist(), abs=1e-3)


def layer(column, *zones):
    rows = [
        {"type": "Feature", "properties": {column: value}, "geometry": zone.__geo_interface__}
        for zone, value in zones
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows})


def with_arc(case, arc, **cells):
    return replace(case, arcs=tuple(replace(a, **cells) if a.id == arc else a for a in case.arcs))


def test_a_place_takes_the_zone_that_holds_it():
    assert at_sites(read((FOLDER / "isoseismal-bands.geojson").read_bytes())) == [9, 9]
    marmara = built_in("avcilar-marmara")
    zones = read_shaking_map(marmara, [("zones", (FOLDER / "zones.geojson").read_bytes())])[0]
    level = replace(marmara, nodes=tuple(replace(n, amplification=0.0) for n in marmara.nodes))
    assert at_sites(zones, level) == [9] * 10
    # A is in the small zone, and B only in the large one that lies under it.
    nested = (shapely.box(29.008, 40.99, 29.02, 41.002), "IX"), (shapely.box(28, 40, 30, 42), "VII")
    assert at_sites(read(layer("MMI", *nested))) == [9, 7]
    with refused("outside map"):
        at_sites(read(layer("MMI", (shapely.box(10, 10, 11, 11), 8))))


def test_of_a_shakemaps_layers_only_that_of_intensity_is_read():
    area = shapely.box(28, 40, 30, 42)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("pgv.geojson", layer("PARAMVALUE", (area, 4)))
        archive.writestr("mi.geojson", layer("PARAMVALUE", (area, 8.2)))
    assert at_sites(read(data.getvalue(), "shape.zip")) == [8.2, 8.2]


@pytest.mark.parametrize(
    "data",
    [
        layer("value", (shapely.box(28, 40, 30, 42).exterior, 8)),
        layer("PARAMVALUE", (shapely.box(28, 40, 30, 42), 4)),
        '{"input": {"event_information": {}}}',
        b"\x89HDF\r\n\x1a\n" + bytes(range(256)),
        b"%PDF-1.4",
        b"II*\x00",
    ],
    ids=["contours", "velocity", "info", "hdf", "pdf", "raster"],
)
def test_a_shakemaps_other_downloads_are_refused_with_the_name_of_the_right_one(data):
    with pytest.raises(spmcm.CaseError, match=r"grid\.xml"):
        read(data)


def test_an_intensity_may_lie_between_two_degrees():
    assert sorted(read((FOLDER / "between-degrees.csv").read_bytes()).values[:, 0]) == [
        6.5,
        7,
        8,
        8.5,
    ]
    assert read("lon,lat,mmi\n29,41,7–8\n29,42,Ⅸ").values[:, 0].tolist() == [7.5, 9]
    for text in ("VI-IX", "strong", "8 N"):
        with refused("not an intensity", row=2):
            read(f"lon,lat,mmi\n29,41,{text}")


@pytest.mark.parametrize(
    "text",
    [
        (FOLDER / "other-scale.csv").read_text(),
        "lon,lat,震度\n29,41,6",
        "lon,lat,intensity\n29,41,6+\n29,42,4",
        "lon,lat,intensity,scale\n29,41,6,JMA",
    ],
)
def test_another_scale_is_not_taken_for_mercallis(text):
    with refused("other scale"):
        read(text)


def test_of_several_columns_of_intensity_the_usable_one_is_taken_or_one_is_asked_for():
    assert read("lon,lat,JMA intensity,Mercalli intensity\n29,41,6,9").values[0, 0] == 9
    text = "lon,lat,Intensity 1999,Intensity 2023\n29,41,6,9"
    with refused("intensity"):
        read(text)
    assert read(text, intensity="intensity 2023").values[0, 0] == 9


def test_a_masked_grid_is_refused_only_where_the_case_lies_on_the_mask():
    grid = (FOLDER / "masked-grid.xml").read_text()
    assert at_sites(read(grid)) == [8, 8]
    with refused("blank map"):
        at_sites(read(grid.replace("29.0000 41.0000 8 40", "29.0000 41.0000 nan nan")))


@pytest.mark.parametrize(("number", "closed"), [(1, 0.109), (2, 0.023), (17, 0.310), (25, 0.164)])
def test_each_class_of_bridge_closes_by_its_own_curve(number, closed):
    assert sorted(KIND_OF_CLASS) == list(range(1, 29))
    assumed = assumption_values(town())
    kind = bridge_kind(replace(town().arcs[0], bridge=f"HWB{number}"), assumed)
    strengths = ndtri((np.arange(2000) + 0.5) / 2000)[:, None]
    left = bridge_capacity_shares(np.full((2000, 1), 0.334), [kind], strengths, assumed)
    assert (left == 0).mean() == pytest.approx(closed, abs=2e-3)


def test_the_ceiling_of_the_intensity_equation_is_told_only_near_the_fault():
    near, far = (Rupture(7.5, ((28.0, lat), (30.0, lat))) for lat in (41.02, 41.6))
    assert "8.2" in saturation_note(town(), near) and saturation_note(town(), far) == ""


def test_impacts_fall_behind_a_roads_course_and_the_names_that_bear_on_them():
    case = spmcm.add_shaking(town(), earthquake="E", magnitude=7, at=(29, 41.1), count=2)
    assert change_note(with_arc(case, "J-A", name="Okul Sokak"), "E") == ""
    assert change_note(with_arc(case, "J-A", name="Okul Tüneli"), "E")
    bent = "LINESTRING (29.005 41.0, 29.007 41.02, 29.01 41.0)"
    assert change_note(with_arc(case, "J-A", geometry=bent), "E")


def test_the_code_that_the_first_release_stored_is_still_current():
    case = built_in("avcilar-marmara")
    released = replace(
        case,
        shaking=(replace(case.shaking[0], basis="k243d818004"),),
        assumptions=case.assumptions[:50],
    )
    request = ShakingRequest("Marmara", source_of_earthquake(case, "Marmara"), 30)
    assert change_note(released, "Marmara") == old_curves_note(released, "Marmara") == ""
    assert is_current(released, estimate_damage(released, request))
    edited = replace(released, assumptions=(*released.assumptions, Assumption("HWB2_slight", 0.1)))
    assert change_note(edited, "Marmara")
    assert "HWB2 " in old_curves_note(with_arc(released, case.arcs[0].id, bridge="HWB2"), "Marmara")
