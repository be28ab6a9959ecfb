"""Names keep their letters in any encoding, or a sample is shown and the encoding offered."""

import pytest

import spmcm
from spmcm.errors import CaseError
from spmcm.importing.formats.read import open_layer, read_layers
from tests.layers import IMPORTS, line, shapefile, zipped


@pytest.mark.parametrize(
    ("file", "wanted", "name"),
    [
        ("croatian_cp1250.csv", "places", "Češko Selo"),
        ("japanese_cp932.csv", "places", "ひがしでら公園"),
        ("korean_cp949.csv", "places", "중앙초등학교"),
        ("gbk.shp", "lines", "海港路"),
        ("wrongcpg.shp", "lines", "Şehit Cd"),
    ],
)
def test_files_that_do_not_name_their_encoding_or_name_it_wrongly(file, wanted, name):
    layer = open_layer(IMPORTS / "encodings" / file, wanted)
    assert layer.features[0]["name"] == name
    assert all(name in doubt.cause for doubt in layer.warnings)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Wrocław Śródmieście", "cp1250"),
        ("École Hélène à Crète", "cp1252"),
        ("Noël Forêt Château", "cp1252"),
        ("Склад у реки", "cp1251"),
        ("Δημοτικό σχολείο", "cp1253"),
        ("مدرسة الشمال", "cp1256"),
        ("中正國小 大安森林公園", "big5"),
    ],
)
def test_a_guess_is_right_and_shown(name, encoding):
    [layer] = read_layers(f"name,n\n{name},1\n".encode(encoding), "f", "rows")
    assert layer.features[0]["name"] == name
    assert name in " ".join([*layer.notes, *map(str, layer.warnings)])


@pytest.mark.parametrize(
    ("encoding", "stated"),
    [("cp1254", "UTF-8"), ("cp1254", "nonsense"), ("cp1254", "1252"), ("cp857", "OEM 857")],
)
def test_a_shapefiles_word_on_its_encoding_is_checked(tmp_path, encoding, stated):
    files = shapefile(tmp_path, [line((0, 0), (9, 0), name="Şehit Işık Sokağı")], encoding=encoding)
    [layer] = read_layers(zipped(files | {"streets.cpg": stated}), "f", "lines")
    assert layer.features[0]["name"] == "Şehit Işık Sokağı"


def test_the_planners_encoding_wins(imported, streets):
    command = "sites encodings/croatian_cp1250.csv --role need"
    assert "--encoding" in imported(command)[1]
    case, said = imported(f"{command} --encoding windows-1252")
    assert "Èeško Selo" in {node.name for node in case.nodes}
    assert "in doubt" not in said
    for unknown in ("klingon", "base64", "unicode-escape"):
        with pytest.raises(CaseError, match="encoding is not known"):
            spmcm.add_sites(streets, "hxl-row/sites.csv", "need", encoding=unknown)
