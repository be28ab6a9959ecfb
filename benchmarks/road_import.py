"""Time the import of ever larger road layers: python -m benchmarks.road_import

The target is a time that grows about linearly up to 50,000 segments. The layer is a bent grid of
streets with one-way rules, bridges and side roads that stop just short, saved in metres.
"""

import argparse
import math
import random
import tempfile
import time
import warnings
from pathlib import Path

import geopandas
import shapely

import spmcm

BLOCK_M = 120
SUFFIXES = ("gpkg", "geojson", "shp")


def street_grid(segments: int, seed: int = 1) -> geopandas.GeoDataFrame:
    """About this many lines of three points each."""
    rng, side = random.Random(seed), round(math.sqrt(segments / 2)) + 1
    rows = []
    for x in range(side):
        for y in range(side):
            for east, north in ((1, 0), (0, 1)):
                if x + east < side and y + north < side:
                    # A few stop just short of the junction, and a few run on over the next street.
                    reach = rng.choices((1, 0.996, 1.3), (90, 5, 5))[0]
                    bend = rng.uniform(-0.1, 0.1)
                    middle = x + east / 2 + bend * north, y + north / 2 + bend * east
                    points = (
                        (x, y),
                        middle,
                        (x + east * reach + (reach > 1) * north / 5, y + north * reach),
                    )
                    rows.append(
                        {
                            "name": f"Street {y}" if east else f"Avenue {x}",
                            "highway": rng.choice(("primary", "tertiary", "residential")),
                            "oneway": "yes" if rng.random() < 0.15 else "no",
                            "bridge": "yes" if rng.random() < 0.02 else "no",
                            "geometry": shapely.LineString(
                                [
                                    (640_000 + a * BLOCK_M, 4_540_000 + b * BLOCK_M)
                                    for a, b in points
                                ]
                            ),
                        }
                    )
    return geopandas.GeoDataFrame(rows[:segments], crs=32635)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[6_250, 12_500, 25_000, 50_000])
    parser.add_argument("--formats", nargs="+", choices=SUFFIXES, default=SUFFIXES)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("format   segments     arcs  seconds  CPU seconds  CPU µs a segment")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in options.formats:
            # The first, small one pays for the imports and is not shown.
            for index, size in enumerate([100, *options.sizes]):
                path, layer = Path(folder) / f"roads{index}.{suffix}", street_grid(size)
                layer.to_file(path)
                wall, cpu = time.perf_counter(), time.process_time()
                case = spmcm.import_roads(path)
                wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
                if index:
                    print(
                        f"{suffix:8} {len(layer):8,} {len(case.arcs):8,} {wall:8.2f} {cpu:12.2f} "
                        f"{cpu / len(layer) * 1e6:17.0f}"
                    )


if __name__ == "__main__":
    main()
