"""Damaged files are read or refused, never a traceback. FUZZ_RUNS sets how many of each kind."""

import contextlib
import io
import json
import os
import random
import re
import zipfile

import numpy as np
import pytest
from PIL import Image

from field_files import CSV, KINDS, TSPLIB, collection, feature, read, zipped
from wsn_mobile_sink.formats.field.field_json import field_from_json, field_to_json
from wsn_mobile_sink.model.errors import InputError

RUNS = int(os.environ.get("FUZZ_RUNS", "100"))

WORDS = (
    "nan -inf 1e999 1e308 1e-320 -0 0 90 -180 1,234 1.234,5 null true [] {} [[]] [1,2] base sink "
    "x lat lon id rate position Point Polygon 12°30'N \\ud800 &#0; &amp; <a> </gpx> sep=\" # \" ' "
    "( ) : ; | , é ² \u0663 \ufeff *a &a !!int ~"
)
TOKENS = [word.encode() for word in WORDS.split()] + [
    b"",
    b" ",
    b"\t",
    b"\n",
    b"\0",
    b"\xff",
    b"9" * 5000,
]
FLAGS = [
    *[{}] * 6,
    {"crs": "metres"},
    {"crs": "degrees", "datum": (1, 2)},
    {"crs": "EPSG:32611"},
    {"crs": "EPSG:3857", "base": (1e8, 2)},
    {"x_column": "2", "y_column": "3:1", "id_column": "1"},
    {"x_column": "lat", "base": (0, 0)},
]
FIELDS = KINDS | {
    "field.tsp": TSPLIB.encode(),
    "geo.tsp": TSPLIB.replace("EUC_2D", "GEO").encode(),
    "units.csv": b"Site\nid;X (ft);Y (km);rate;buffer (KiB)\na;1,5;2;3 B/min;1.024\nb;4 m;5;;6\n",
    "angles.csv": 'id,GPS,energy\na,51°45\'9"N 1°15\'W,2 Wh\nb,"51.7, -1.2",3\n'.encode(),
    "bare.txt": b"1 21.5 23\n2 24.5 20\n3 19 19\n",
    "nested.json": b'{"base": {"pos": [0, 0]}, "nodes": [{"id": 1, "pos": [1, 2]}, {"id": 2}]}',
}
POLYGONS = collection(
    feature("Polygon", [[[0, 0], [9, 0], [9, 9], [0, 9]], [[1, 1], [2, 1], [1, 2]]]),
    feature("MultiLineString", [[[3, 3], [4, 5]]]),
    feature("MultiPolygon", [[[[0, 0], [50, 0], [0, 50]]]], role="boundary"),
    crs="EPSG:4326",
).encode()


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in members if re.search("sheet|Strings|book|kml", name)])
        return zipped(members | {name: damaged(members[name], rng)})
    pieces = re.findall(rb"[\w.]+|.", data, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        words = [place for place, piece in enumerate(pieces) if piece[:1].isalnum()]
        start = rng.choice(words) if words and rng.random() < 0.6 else rng.randint(0, len(pieces))
        end = start + rng.choice([0, 1, 1, 1, 1, 5, 50])
        pieces[start:end] = [rng.choice(rng.choice([TOKENS, TOKENS, pieces or TOKENS]))]
    return b"".join(pieces)


def survives(data, attempt):
    """Run `attempt` on damaged copies, some of which must be refused and some not."""
    refused = 0
    for seed in range(RUNS):
        rng = random.Random(seed)
        copy = damaged(data, rng)
        try:
            attempt(copy, rng)
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}: {copy[:1000]!r}")
            raise
    assert 0 < refused < RUNS


@pytest.mark.parametrize("name", FIELDS)
def test_a_damaged_field(tmp_path, name):
    def attempt(data, rng):
        field = read(tmp_path, data, name, **rng.choice(FLAGS))
        json.dumps(field_to_json(field), allow_nan=False, ensure_ascii=False).encode()

    survives(FIELDS[name], attempt)


@pytest.mark.parametrize("name", ["site.geojson", "map.yaml", "map.pgm"])
def test_damaged_obstacles(tmp_path, name):
    (tmp_path / "site.geojson").write_bytes(POLYGONS)
    (tmp_path / "map.yaml").write_text(
        "image: map.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0"
    )
    Image.fromarray(np.tri(12, dtype=np.uint8) * 254).save(tmp_path / "map.pgm")

    def attempt(data, rng):
        (tmp_path / name).write_bytes(data + bytes(name == "map.pgm") * 20)
        obstacles = str(tmp_path / name.replace("pgm", "yaml"))
        field = read(tmp_path, rng.choice([CSV, "x,y\n1,2"]), obstacles=obstacles)
        for area in field.obstacles:
            assert len(area.outline) >= 3
            assert np.isfinite(area.outline).all()

    survives((tmp_path / name).read_bytes(), attempt)


def test_a_damaged_stored_field(tmp_path):
    def attempt(data, rng):
        with contextlib.suppress(json.JSONDecodeError):
            field_from_json(json.loads(data.decode(errors="replace"), parse_int=float))

    (tmp_path / "site.geojson").write_bytes(POLYGONS)
    field = read(tmp_path, CSV, obstacles=str(tmp_path / "site.geojson"), datum=(51.75, -1.25))
    survives(json.dumps(field_to_json(field)).encode(), attempt)
