"""Rows and tracks as people draw them, with all their faults, and the networks made of them."""

import json
from dataclasses import replace

import numpy as np
import shapely

from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.field import Area, Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.terrain.track_building.network import build_network
from wsn_mobile_sink.terrain.track_building.noding import tracks_of


def built(rows=(), lines=(), base=(0, 0), obstacles=(), boundary=None, sensors=(), **settings):
    """The network of some rows and drawn lines, each a list of (x, y). So is each polygon."""
    chosen = Settings(**settings)
    field = replace(
        Field.at(np.array(sensors, float), np.array(base, float), chosen),
        rows=tuple(np.array(row, float) for row in rows),
        obstacles=tuple(Area(np.array(each, float)) for each in obstacles),
        boundary=boundary and Area(np.array(boundary, float)),
    )
    drawn = tracks_of([np.array(line, float) for line in lines])
    return build_network(Problem(field, chosen), tracks_of([]), drawn)


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def straight_rows(xs, south=0, north=40):
    return [[(x, south), (x, north)] for x in xs]


def open_lines(tracks):
    return shapely.multilinestrings(tracks.lines[~tracks.closed])


def every_kind_of_line():
    """For a field: from y = 20 up, a row and a two-way, one-way and closed track."""
    row, *lines = (np.array([(40.0, y), (160, y)]) for y in (20, 40, 60, 80))
    tracks = tracks_of(lines, oneway=[False, True, False], closed=[False, False, True])
    return {"rows": (row,), "tracks": tracks}


def geojson(*lines):
    """Each line is a list of (x, y), or a pair of such a list and its properties."""
    described = [line if isinstance(line[1], dict) else (line, {}) for line in lines]
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "LineString", "coordinates": points},
        }
        for points, properties in described
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def read_with(folder, sensors="id,x,y\nbase,0,0\n", **settings):
    """Read a field. The settings `tracks` and `rows` are texts of files, or lists of such."""
    (folder / "field.csv").write_text(sensors)
    for name in {"tracks", "rows"} & settings.keys():
        texts = [settings[name]] if isinstance(settings[name], str) else settings[name]
        paths = [folder / f"{name}{number}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        settings[name] = [f"{path}{settings.get('pick', '')}" for path in paths]
    settings.pop("pick", None)
    return read_field(folder / "field.csv", Settings().updated(settings))


def notes_of(field):
    return "\n".join(note.text for note in field.provenance.notes)


def random_block(rng, centre):
    """A block of rows, as they are drawn; and places that are midway between two whole rows.

    It may be curved, unequally spaced, slanted and ragged, and have rows that are short, broken,
    in pieces, drawn backwards or surveyed with noise. It lies within 60 m of `centre`.
    """
    count, length, spacing = rng.integers(3, 11), rng.uniform(35, 60), rng.uniform(2.0, 3.5)
    across = np.cumsum(spacing * (1 + rng.choice([0, 0.2]) * rng.uniform(-1, 1, count)))
    across -= across.mean()
    bend, turn = rng.choice([0, 1 / 150, 1 / 45]), np.exp(1j * rng.uniform(0, 2 * np.pi))

    def placed(along, aside):
        flat = along + 1j * aside
        curved = (np.exp(1j * bend * along) * (1 / bend - aside) - 1 / bend) / 1j if bend else flat
        points = curved * turn + complex(*centre)
        return np.column_stack([points.real, points.imag])

    ragged, noise = rng.choice([0, 0.5, 3]), rng.choice([0, 0.02])
    spans = np.outer(across, rng.uniform(-0.6, 0.6, 2)) + np.array([-length, length]) / 2
    spans += ragged * rng.uniform(-1, 1, (count, 2))
    if rng.random() < 0.4:
        spans[rng.integers(count), 1] -= length / 3
    rows = []
    for aside, (start, end) in zip(across, spans, strict=True):
        cut, gap = rng.uniform(0.3, 0.6) * (end - start) + start, rng.choice([0, 0.3, 4])
        is_cut = rng.random() < 0.3 and end - start > 25 and aside != across[1]
        for low, high in [(start, cut), (cut + gap, end)] if is_cut else [(start, end)]:
            row = placed(np.linspace(low, high, int(abs(high - low) / 3) + 2), aside)
            rows.append((row + noise * rng.uniform(-1, 1, row.shape))[:: rng.choice([-1, 1])])
    middles = [np.empty((0, 2))]
    for lane in range(count - 1):
        start, end = spans[lane : lane + 2, 0].max(), spans[lane : lane + 2, 1].min()
        middles.append(placed(np.arange(start + 1, end - 1), across[lane : lane + 2].mean()))
    return rows, np.vstack(middles)


def random_vineyard(seed):
    """One to three blocks, as `random_block` makes them, with their rows shuffled."""
    rng = np.random.default_rng(seed)
    centres = [(60, 60), (150, 50), (100, 140)][: rng.integers(1, 4)]
    blocks = [random_block(rng, centre) for centre in centres]
    rows = [row for rows, _ in blocks for row in rows]
    return [rows[n] for n in rng.permutation(len(rows))], np.vstack([each for _, each in blocks])
