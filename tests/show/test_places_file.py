import pytest

from ashradar.errors import ConfigError
from ashradar.settings.places_file import read_places_file
from ashradar.settings.site_file import load_settings


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('name,latitude,longitude\n"Baños, EC",-1.4,-78.425\n', "utf-8"),
        ("Towns\r\n\r\nNombre;Latitud;Longitud;\r\nBaños, EC;-1,4;-78,425;\r\n;;;\r\n", "cp1252"),
        ("X\tY\tpop\tNAME\n281.575\t\u22121.4\t14,000\tBaños, EC\n", "utf-16"),
        (
            "Place|Lat|Long\n|deg|deg\n# near\nBaños, EC|1°24'S|78° 25\u2032 30\u2033 W\n",
            "utf-8-sig",
        ),
        ("name;Lat (°S);Lon (°W)\nBaños, EC;1.4;78.425\nBaños, EC;1.4;78.425", "utf-8"),
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "towns.csv").write_bytes(text.encode(encoding))
    (place,) = read_places_file(tmp_path / "towns.csv")
    assert place.name == "Baños, EC"
    assert (place.latitude, place.longitude) == pytest.approx((-1.4, -78.425))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("A,37.5,15.1", "no headings"),
        ("name,lat,lon", "no place"),
        ("name,lat,lon\nA,37,5,15,1", "line 2 has more cells"),
        ("name,lat,lon\nA,1,1\nB,110.4,-7.5", "line 3: .* swapped"),
        ("name,lat,lon\nA,15.1E,37.5N", "line 2: '15.1E' is not a latitude"),
        ("name,lat,lon\nA,37.5", "line 2: '' is not a longitude"),
        ("name,lat,lon\n,37.5,15.1", "no name"),
        ("name,lat,lon west\nA,19,-155", "either side"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_line(tmp_path, lines, cause):
    (tmp_path / "towns.csv").write_text(lines)
    with pytest.raises(ConfigError, match=cause):
        read_places_file(tmp_path / "towns.csv")


def test_they_join_the_site_files_places(tmp_path):
    (tmp_path / "towns.csv").write_text("name,lat,lon\nListed,1,2\n")
    (tmp_path / "site.toml").write_text(
        '[map]\nplaces = "towns.csv"\n[[places]]\nname = "Typed"\nlatitude = 3\nlongitude = 4\n'
    )
    assert [place.name for place in load_settings(tmp_path / "site.toml").places] == [
        "Typed",
        "Listed",
    ]
