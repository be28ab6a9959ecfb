"""Our damage beside that of the Istanbul Metropolitan Municipality's (İBB) M7.5 scenario.

python -m benchmarks.shaking_ibb SCENARIO.csv BUILDINGS.csv NEIGHBOURHOODS.geojson

The tables are İBB's "deprem senaryosu analiz sonuçları" and "mahalle bazlı bina sayıları"; the
polygons are OpenStreetMap's, with Nominatim's display_name.
"""

import json
import math
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtri

from benchmarks.shaking import FAULT
from spmcm.case.case import Case
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.fragility import damage_exceedance
from spmcm.hazard.sources import Rupture
from spmcm.importing.sites.names import name_key
from spmcm.projection import AzimuthalProjection

CLASSES = {"1980_oncesi": "class_B", "1980-2000_arasi": "class_C", "2000_sonrasi": "class_D"}
GRADES = {2: "orta", 3: "agir", 4: "cok_agir"}
# A namesake further than this from the middle of the district lies in another.
FURTHEST_DEGREES = 0.35


def neighbourhoods(scenario: Path, buildings: Path, polygons: Path) -> pd.DataFrame:
    """A row for each that both tables hold and one polygon places."""
    damage, counts = (
        pd.read_csv(path, sep=";", encoding="cp1254") for path in (scenario, buildings)
    )
    rows = counts.merge(
        damage.drop(columns=["ilce_adi", "mahalle_adi"]),
        left_on="mahalle_uavt",
        right_on="mahalle_koy_uavt",
    )
    places = defaultdict(list)
    for feature in json.loads(polygons.read_text("utf-8"))["features"]:
        centre = shapely.geometry.shape(feature["geometry"]).centroid
        places[name_key(feature["properties"]["display_name"])].append((centre.x, centre.y))
    centres = {}
    for _district, part in rows.groupby("ilce_adi"):
        # Names repeat across the city. Those that do not show where the district is.
        named = {row: places[name_key(name)] for row, name in part["mahalle_adi"].items()}
        middle = np.median([found[0] for found in named.values() if len(found) == 1], axis=0)
        for row, found in named.items():
            away, centre = min(((math.dist(one, middle), one) for one in found), default=(1, None))
            centres[row] = centre if away < FURTHEST_DEGREES else None
    return rows.assign(centre=pd.Series(centres)).dropna(subset=["centre"])


def main(*files: Path) -> None:
    rows, assumed, plane = (
        neighbourhoods(*files),
        assumption_values(Case()),
        AzimuthalProjection(29, 41),
    )
    points = plane.km(rows["centre"].tolist())
    motion = Rupture(7.5, FAULT).motion(plane, points, np.full(len(rows), assumed["vs30"]), assumed)
    spread = ndtri((np.arange(400) + 0.5) / 400)[:, np.newaxis]
    felt = {
        "median": motion.intensity[np.newaxis],
        "mean": motion.intensity + spread * motion.intensity_sigma,
    }
    results = {}
    for grade in GRADES:
        worse = [
            f"{word}_hasarli_bina_sayisi" for number, word in GRADES.items() if number >= grade
        ]
        results["İBB", grade] = rows[worse].sum(axis=1)
        for name, intensity in felt.items():
            results[name, grade] = sum(
                rows[column] * damage_exceedance(intensity, assumed[kind], grade).mean(axis=0)
                for column, kind in CLASSES.items()
            )
    table = pd.DataFrame(results).sort_index(axis=1)
    districts = table.groupby(rows["ilce_adi"]).sum()
    print(f"{len(rows)} neighbourhoods. Buildings at each grade or worse.")
    for name, figures in (("Istanbul", table.sum()), ("Avcılar", districts.loc["AVCILAR"])):
        print(f"\n{name}\n{figures.unstack().round().astype(int)}")
    for name in felt:
        ratio = (districts[name, 2] / districts["İBB", 2]).sort_values()
        extremes = ratio.iloc[[0, 1, 2, -3, -2, -1]].round(2).to_dict()
        print(
            f"\nGrade 2 or worse, {name} over İBB's: {ratio.between(0.5, 2).sum()} of {len(ratio)} "
            f"districts within a factor of 2; the extremes are {extremes}"
        )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
