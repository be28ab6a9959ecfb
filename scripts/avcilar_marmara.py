"""Make the built-in case avcilar-marmara: python scripts/avcilar_marmara.py [FOLDER]

The people and buildings are the Istanbul Metropolitan Municipality's (İBB). The places are real and
their positions rough. Everything else is invented, and each row's note says so. A load unit is a
tonne.
"""

import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import spmcm
from spmcm.case.case import Case
from spmcm.case.geometry import line_length_km, line_wkt
from spmcm.case.rows import (
    Arc,
    Commodity,
    Depot,
    Earthquake,
    Fleet,
    Impact,
    Mode,
    Node,
    Probability,
    Row,
    Supply,
)
from spmcm.paths import BUILT_IN
from spmcm.projection import Point

R = TypeVar("R", bound=Row)

EARTHQUAKE = "Marmara"
# A rough line along the northern branch of the North Anatolian Fault.
FAULT = ((28.0, 40.83), (28.85, 40.88), (29.3, 40.73))
# Few enough for one exact program, which solves at once.
IMPACTS = 30

# İBB's count of 2017: residents, and buildings from before 1980, from 1980 to 2000, and later.
CENSUS = """neighbourhood,people,B,C,D
Ambarlı,38318,354,941,323
Cihangir,62149,282,1376,1391
Denizköşkler,45942,379,1370,402
Firuzköy,22496,586,1598,927
Gümüşpala,41317,303,1111,475
Merkez,31820,371,552,185
Mustafa Kemal Paşa,47027,258,973,717
Tahtakale,53209,4,1549,958
Üniversite,21621,59,574,626
Yeşilkent,71783,0,4243,3875
"""
PLACES: dict[str, Point] = {
    "Ambarlı": (28.7097, 40.9764),
    "Cihangir": (28.7048, 40.9880),
    "Denizköşkler": (28.7343, 40.9735),
    "Firuzköy": (28.7130, 41.0180),
    "Gümüşpala": (28.7420, 40.9812),
    "Merkez": (28.7213, 40.9791),
    "Mustafa Kemal Paşa": (28.7071, 41.0032),
    "Tahtakale": (28.7140, 41.0640),
    "Üniversite": (28.7160, 40.9945),
    "Yeşilkent": (28.6990, 41.0360),
    "Ambarlı port": (28.6790, 40.9695),
    "Haramidere depot": (28.6733, 41.0060),
    "Küçükçekmece depot": (28.7889, 40.9869),
    "University campus": (28.7280, 40.9895),
    "Firuzköy stadium": (28.7004, 41.0135),
    "Ispartakule yard": (28.6902, 41.0576),
    "Haramidere junction": (28.6851, 41.0044),
    "Ambarlı junction": (28.6999, 40.9987),
    "Cihangir junction": (28.7140, 40.9905),
    "Avcılar junction": (28.7224, 40.9855),
    "Şükrübey junction": (28.7327, 40.9796),
    "Lagoon junction": (28.7520, 40.9805),
    "Petrol Ofisi junction": (28.6981, 40.9816),
    "Firuzköy junction": (28.7048, 41.0069),
    "Yeşilkent junction": (28.7030, 41.0500),
    "TEM junction": (28.7048, 41.0596),
    "Altınşehir junction": (28.7706, 41.0617),
}
# The ground near the shore shook far harder in 1999 than its distance explains.
AMPLIFIED = ("Ambarlı", "Cihangir", "Denizköşkler", "Gümüşpala", "Merkez")
HELIPADS = ("Ambarlı port", "University campus", "Küçükçekmece depot")

# Name | from | to | class | the bends on the way.
ROADS = """
Haramidere viaduct | Haramidere depot | Haramidere junction | trunk | 28.6815 41.0058
D-100 west | Haramidere junction | Ambarlı junction | trunk | 28.69 41.0004 28.693 40.9998
D-100 at Cihangir | Ambarlı junction | Cihangir junction | trunk | 28.707 40.9946
D-100 centre | Cihangir junction | Avcılar junction | trunk |
Şükrübey flyover | Avcılar junction | Şükrübey junction | trunk | 28.7267 40.9833
D-100 east | Şükrübey junction | Lagoon junction | trunk | 28.739 40.9775 28.7452 40.9781
Küçükçekmece bridge | Lagoon junction | Küçükçekmece depot | trunk | 28.7703 40.9866
Port road bridge | Ambarlı port | Haramidere junction | primary | 28.6765 40.98 28.678 40.995
Haramidere creek bridge | Ambarlı port | Petrol Ofisi junction | secondary | 28.688 40.976
Petrol Ofisi Caddesi | Petrol Ofisi junction | Ambarlı junction | secondary | 28.6988 40.9925
Ambarlı west streets | Petrol Ofisi junction | Ambarlı | tertiary | 28.7045 40.9805
Cihangir west streets | Ambarlı junction | Cihangir | residential | 28.7025 40.995
Cihangir north streets | Cihangir junction | Cihangir | tertiary | 28.7107 40.9895
Ambarlı north streets | Cihangir | Ambarlı | residential | 28.7083 40.9837 28.7095 40.98
Ambarlı east streets | Ambarlı | Merkez | tertiary | 28.7155 40.9785
Merkez streets | Avcılar junction | Merkez | secondary | 28.7216 40.9836
Dr. Sadık Ahmet Caddesi | Ambarlı | Denizköşkler | secondary | 28.7163 40.9731 28.723 40.9723
Denizköşkler streets | Şükrübey junction | Denizköşkler | secondary | 28.7325 40.976
Gümüşpala west streets | Şükrübey junction | Gümüşpala | residential | 28.7372 40.9812
Gümüşpala east streets | Lagoon junction | Gümüşpala | tertiary | 28.747 40.9815
Hospital road | University campus | Gümüşpala | tertiary | 28.7313 40.9856 28.7372 40.9839
Campus gate | Avcılar junction | University campus | secondary | 28.7245 40.987
University approach | University campus | Üniversite | tertiary | 28.722 40.9935
University overpass | Cihangir junction | Üniversite | secondary |
Firuzköy Bulvarı south | Üniversite | Mustafa Kemal Paşa | secondary | 28.7117 41.0011
Firuzköy Bulvarı centre | Mustafa Kemal Paşa | Firuzköy junction | secondary | 28.708 41.0045
Yıldırım Beyazıt overpass | Ambarlı junction | Firuzköy junction | secondary | 28.6998 41.002
Firuzköy Bulvarı north | Firuzköy junction | Firuzköy stadium | secondary | 28.7003 41.0105
Firuzköy streets | Firuzköy junction | Firuzköy | tertiary | 28.708 41.009 28.7095 41.015
Kazım Karabekir Caddesi | Firuzköy stadium | Yeşilkent | secondary | 28.7015 41.0221 28.702 41.029
Lakeside road | Firuzköy | Yeşilkent junction | tertiary | 28.721 41.027 28.717 41.041
Yeşilkent streets | Yeşilkent | Yeşilkent junction | tertiary | 28.6985 41.043
TEM overpass | Yeşilkent junction | TEM junction | secondary |
Tahtakale streets | TEM junction | Tahtakale | tertiary | 28.7085 41.063
TEM west | Ispartakule yard | TEM junction | motorway |
Sazlıdere viaduct | TEM junction | Altınşehir junction | motorway | 28.7221 41.055 28.7451 41.0621
Halkalı road | Altınşehir junction | Küçükçekmece depot | primary | 28.779 41.035 28.785 41.005
"""
# Tonnes in a stage, each way; and km/h.
ROAD_CLASSES = {
    "motorway": (2000, 50),
    "trunk": (1500, 30),
    "primary": (1000, 25),
    "secondary": (600, 20),
    "tertiary": (400, 15),
    "residential": (250, 10),
}
# The Hazus class, and the cost to strengthen it.
BRIDGES = {
    "Haramidere viaduct": ("HWB19", 900_000),
    "Şükrübey flyover": ("HWB22", 400_000),
    "Küçükçekmece bridge": ("HWB22", 700_000),
    "Port road bridge": ("HWB17", 350_000),
    "Haramidere creek bridge": ("HWB12", 200_000),
    "University overpass": ("HWB17", 250_000),
    "Yıldırım Beyazıt overpass": ("HWB10", 250_000),
    "TEM overpass": ("HWB17", 300_000),
    "Sazlıdere viaduct": ("HWB17", 1_200_000),
}
FLIGHTS = (
    ("Ambarlı port", "Denizköşkler"),
    ("Ambarlı port", "University campus"),
    ("Küçükçekmece depot", "University campus"),
    ("University campus", "Yeşilkent"),
    ("Küçükçekmece depot", "Tahtakale"),
)
COMMODITIES = (
    Commodity("water", 40_000, shift_cost=20, unit="t", price=400, days=3),
    Commodity("food", 30_000, shift_cost=20, unit="t", price=2500, days=3),
    Commodity("tents", 1000, shift_cost=1, unit="tents", load=0.0528, price=350),
)
# Water, food and tents today; the room in tonnes; and the cost to open it.
DEPOTS = {
    "Ambarlı port": ((500, 70, 7000), 1500, 0),
    "Haramidere depot": ((350, 90, 6000), 1000, 0),
    "Küçükçekmece depot": ((450, 100, 12_000), 1600, 0),
    "University campus": ((150, 30, 2000), 500, 0),
    "Firuzköy stadium": ((0, 0, 0), 600, 150_000),
    "Ispartakule yard": ((0, 0, 0), 500, 100_000),
}
FLEET = (
    Fleet("Haramidere", "truck", "Haramidere depot", 6),
    Fleet("Küçükçekmece", "truck", "Küçükçekmece depot", 7),
    Fleet("Campus", "truck", "University campus", 3),
    Fleet("Helicopter", "helicopter", "University campus", 2),
)
# The Turkish for how an English name ends. The first that fits is taken.
TURKISH = {
    "University campus": "Üniversite yerleşkesi",
    "University approach": "Üniversite bağlantı yolu",
    "University overpass": "Üniversite üst geçidi",
    "Campus gate": "Yerleşke girişi",
    "Hospital road": "Hastane yolu",
    "Lakeside road": "Göl kenarı yolu",
    "Port road bridge": "Liman yolu köprüsü",
    "Lagoon junction": "Göl Kavşağı",
    " at Cihangir": " Cihangir kesimi",
    " creek bridge": " dere köprüsü",
    " north streets": " kuzey sokakları",
    " east streets": " doğu sokakları",
    " west streets": " batı sokakları",
    " streets": " sokakları",
    " north": " kuzey kesimi",
    " south": " güney kesimi",
    " east": " doğu kesimi",
    " west": " batı kesimi",
    " centre": " orta kesimi",
    " port": " Limanı",
    " depot": " deposu",
    " stadium": " Stadyumu",
    " yard": " yük sahası",
    " junction": " Kavşağı",
    " viaduct": " Viyadüğü",
    " bridge": " Köprüsü",
    " flyover": " köprülü kavşağı",
    " overpass": " üst geçidi",
    " road": " yolu",
}


def turkish_name(name: str) -> str:
    """The name in Turkish, or empty if it is Turkish already."""
    ending = next((ending for ending in TURKISH if name.endswith(ending)), "")
    return name.removesuffix(ending) + TURKISH[ending] if ending else ""


def add_note(note: str, *rows: R) -> tuple[R, ...]:
    """Give each row a note that says where its figures come from."""
    return tuple(replace(row, extra=(("note", note),)) for row in rows)


def make_node(name: str, lon: float, lat: float) -> Node:
    amplification = 0.3 if name in AMPLIFIED else 0.0
    return Node(
        name,
        lon,
        lat,
        name,
        name in HELIPADS,
        vs30=350,
        amplification=amplification,
        name_tr=turkish_name(name),
    )


def parse_road(line: str) -> Arc:
    name, source, target, road_class, bends = map(str.strip, line.split("|"))
    figures = list(map(float, bends.split()))
    points = [PLACES[source], *zip(figures[::2], figures[1::2], strict=True), PLACES[target]]
    capacity, speed = ROAD_CLASSES[road_class]
    bridge, retrofit_cost = BRIDGES.get(name, ("", None))
    return Arc(
        name,
        source,
        target,
        "truck",
        capacity,
        round(line_length_km(points), 2),
        two_way=True,
        name=name,
        geometry=line_wkt(points),
        speed_kmh=speed,
        road_class=road_class,
        bridge=bridge,
        retrofit_cost=retrofit_cost,
        name_tr=turkish_name(name),
    )


def make_flight(source: str, target: str) -> Arc:
    name = f"Flight, {source} to {target}"
    in_turkish = f"{turkish_name(source) or source} – {turkish_name(target) or target} uçuşu"
    return Arc(name, source, target, "helicopter", 90, name=name, name_tr=in_turkish)


def water_backdrop() -> str:
    """The first example's backdrop, less the roads and names that this case has itself."""
    backdrop = json.loads(spmcm.load("avcilar").backdrop)
    water = [one for one in backdrop["features"] if one["properties"]["kind"] == "water"]
    return json.dumps(backdrop | {"features": water}, ensure_ascii=False)


def build_district() -> Case:
    """Everything but the people and the shaking. Its one impact only states the hours."""
    stock = (
        Supply(depot, commodity.id, amount)
        for depot, (amounts, _room, _cost) in DEPOTS.items()
        for commodity, amount in zip(COMMODITIES, amounts, strict=True)
    )
    nodes = (make_node(name, *point) for name, point in PLACES.items())
    roads = map(parse_road, ROADS.strip().splitlines())
    return Case(
        nodes=add_note("rough position; its role and its ground are invented", *nodes),
        arcs=add_note("sketched; all figures are invented", *roads)
        + add_note("invented", *(make_flight(*ends) for ends in FLIGHTS)),
        modes=add_note(
            "invented",
            Mode("truck", 2, payload=10, speed_kmh=20, load_minutes=20, flies=False),
            Mode("helicopter", 80, payload=3, speed_kmh=150, load_minutes=10, flies=True),
        ),
        commodities=add_note("needs after Sphere and ESUPS; costs are invented", *COMMODITIES),
        supply=add_note("invented", *stock),
        earthquakes=add_note(
            "a rough fault; the hours are invented",
            Earthquake(
                EARTHQUAKE,
                1.0,
                hours=6,
                name="M7.5 on the Marmara fault",
                name_tr="Marmara fayında M7,5 deprem",
            ),
        ),
        impacts=(Impact("any", hours=12),),
        probabilities=(Probability("any", EARTHQUAKE, 1.0),),
        fleet=add_note("invented", *FLEET),
        depots=add_note(
            "invented", *(Depot(name, *rest) for name, (_now, *rest) in DEPOTS.items())
        ),
        backdrop=water_backdrop(),
    )


def marmara_case() -> Case:
    with tempfile.TemporaryDirectory() as folder:
        census = Path(folder) / "census.csv"
        census.write_text(CENSUS, "utf-8")
        case = spmcm.add_people(build_district(), census, buildings={kind: kind for kind in "BCD"})
    case = replace(
        case, exposure=add_note("İBB, 2017; the class is assumed from age", *case.exposure)
    )
    return add_marmara_shaking(case)


def add_marmara_shaking(case: Case) -> Case:
    """Draw the impacts. The draws are seeded, so the language changes only their names."""
    return spmcm.add_shaking(
        case, earthquake=EARTHQUAKE, magnitude=7.5, at=FAULT[0], to=FAULT[1:], count=IMPACTS
    )


def main(target: Path) -> None:
    # By way of an empty folder, since saving over a case keeps a backup of it.
    with tempfile.TemporaryDirectory() as folder:
        spmcm.save(marmara_case(), Path(folder) / "case")
        shutil.copytree(Path(folder) / "case", target, dirs_exist_ok=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else BUILT_IN["avcilar-marmara"].folder)
