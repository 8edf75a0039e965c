"""Random fields for `wsn-sink generate` and for sweeps: the papers', a vineyard and a wood.

`KINDS` lists the kinds of field. docs/studies.md describes them, and docs/papers.md names the
papers. A kind, its settings and a seed always give the same field.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.model.settings.table import SettingsTable, require_known, setting
from wsn_mobile_sink.model.settings.values import between, whole
from wsn_mobile_sink.study import landscapes

ROUND = 4096.0
"""Seconds in a round for EARTH and MR-CSS, whose papers give data per round and not per second.

It is long enough for their tours, and a power of two, so that the rates are exact in binary.
"""
RINGS = 10  # PBS: the side of an eye's cell, in ring widths
DECIMALS = 3  # of a coordinate
ASIDE = (0.15, 0.8)  # ranges by which a wood's sensors stand from their tracks
MAX_DRAWS, MAX_DRAWN_SENSORS = 1000, 1_000_000
NEIGHBOURS = 16  # nearest neighbours that the test of connectivity links each sensor to


# fmt: off
@dataclass(frozen=True)
class Shape(SettingsTable):
    """The generator's own settings: the number of sensors, the square and the spread of rates."""

    sensors: int = setting(100, whole(0, 100_000), "N", "field",
        "How many sensors there are.")
    side: float = setting(200.0, between(1, 1e6), "m", "field",
        "The side of the square.")
    most_packets: int = setting(5, whole(1), "N", "field",
        "earth: each sensor makes from 1 to so many times --rate.")
# fmt: on


@dataclass(frozen=True)
class Recipe:
    """Everything that determines a generated field. The seed is `settings.seed`."""

    kind: str
    shape: Shape
    settings: Settings

    @classmethod
    def of(cls, kind: str, given: Mapping[str, Any]) -> "Recipe":
        """The recipe for a kind: the paper's values, overridden by those in `given`.

        `given` maps the names of `Shape`'s and `Settings`' entries to values. Raises InputError for
        an unknown kind or a bad setting.
        """
        require_known([kind], list(KINDS), "kind of field")
        chosen = {**KINDS[kind].defaults, **given}
        shape = Shape().updated({name: chosen.pop(name) for name in SHAPE if name in chosen})
        settings = Settings().updated(chosen)
        if settings.base and not all(0 <= along <= shape.side for along in settings.base):
            raise InputError(f"--base must lie in the square, from 0 to {shape.side:g} m")
        if name := next(iter(settings.files_by_setting), None):
            raise InputError(f"--{name} needs a field from a file, not a generated one")
        return cls(kind, shape, settings)

    def draw(self) -> Field:
        """Generate the field, with any track network, as reading its files would give it.

        Raises InputError if the range is too short to connect it, or no track can be driven.
        """
        field, ground = self.draw_sensors(), KINDS[self.kind].ground
        if ground is None:
            return field
        from wsn_mobile_sink.terrain.track_building.network import build_network
        from wsn_mobile_sink.terrain.track_building.noding import tracks_of

        lines = self.draw_lines()
        rows, tracks = (lines, []) if ground.setting == "rows" else ([], lines)
        field = replace(field, rows=tuple(rows))
        network = build_network(Problem(field, self.settings), tracks_of([]), tracks_of(tracks))
        return replace(field, tracks=network.tracks)

    def draw_sensors(self) -> Field:
        """Generate just the sensors and the base."""
        return KINDS[self.kind].draw(self, np.random.default_rng(self.settings.seed))

    def draw_lines(self) -> list[Points]:
        """Generate the rows or the tracks, if the kind has any. The sensors do not affect them."""
        if (ground := KINDS[self.kind].ground) is None:
            return []
        rng = np.random.default_rng([self.settings.seed, 1])
        return [line.round(DECIMALS) for line in ground.draw(self.shape.side, rng)]


def _uniform(recipe: Recipe, rng: np.random.Generator) -> Field:
    places = rng.uniform(0, recipe.shape.side, (recipe.shape.sensors + 1, 2)).round(DECIMALS)
    base = np.array(recipe.settings.base or places[0])
    return Field.at(places[1:], base, recipe.settings)


def _connected(recipe: Recipe, rng: np.random.Generator) -> Field:
    """Draw uniform fields until every sensor has a multi-hop route to the base station."""
    shape, reach = recipe.shape, recipe.settings.range
    for _ in range(min(MAX_DRAWS, MAX_DRAWN_SENSORS // max(shape.sensors, 1))):
        field = _uniform(recipe, rng)
        if _is_connected(np.vstack([field.base, field.positions]), reach):
            return field
    raise InputError(
        f"{shape.sensors:,} sensors in a square of {shape.side:g} m are hardly ever connected at "
        f"--range {reach:g}; give more --sensors, a longer --range or a shorter --side"
    )


def _is_connected(places: Points, reach: float) -> bool:
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    metres, neighbour = KDTree(places).query(places, NEIGHBOURS)
    heard = metres <= reach
    links = np.ones(heard.sum()), (np.nonzero(heard)[0], neighbour[heard])
    components: int = connected_components(coo_matrix(links, (len(places),) * 2), directed=False)[0]
    return components == 1


def _grown(recipe: Recipe, rng: np.random.Generator) -> Field:
    """EARTH's field: each sensor is uniform within range of the base or of an earlier sensor."""
    shape, reach = recipe.shape, recipe.settings.range
    if reach < 10.0**-DECIMALS:
        raise InputError("a field cannot be grown with a --range under a millimetre")
    base = _uniform(replace(recipe, shape=Shape(0, shape.side)), rng).base
    places, placed = np.tile(base, (shape.sensors + 1, 1)), 1
    low = high = base
    while placed <= shape.sensors:
        place = rng.uniform(*np.clip([low - reach, high + reach], 0, shape.side)).round(DECIMALS)
        if norm(places[:placed] - place).min() <= reach:
            places[placed], placed = place, placed + 1
            low, high = np.minimum(low, place), np.maximum(high, place)
    packets = rng.integers(1, shape.most_packets, shape.sensors, endpoint=True).astype(np.float64)
    return Field.at(places[1:], base, recipe.settings, rate=recipe.settings.rate * packets)


def _eyes(across: int, recipe: Recipe, rng: np.random.Generator) -> Field:
    """PBS's topologies A to C: `across` by `across` eyes, which are hot spots of data.

    A sensor in the nth concentric ring round its eye makes data at 1/n of the full rate.
    """
    field, cell = _uniform(recipe, rng), recipe.shape.side / across
    ring: Floats = 1 + norm(field.positions % cell - cell / 2) // (cell / RINGS)
    base = np.array(recipe.settings.base or (recipe.shape.side / 2,) * 2)
    return replace(field, rate=field.rate / ring, base=base)


def _no_eyes(recipe: Recipe, rng: np.random.Generator) -> Field:
    """PBS's topology D: the rates of topology A, shuffled among the sensors."""
    field = _eyes(1, recipe, rng)
    return replace(field, rate=field.rate[rng.permutation(len(field))])


def _vineyard(recipe: Recipe, rng: np.random.Generator) -> Field:
    """Loggers that hang in the rows, and a base at the corner of the square."""
    places = landscapes.beside(recipe.draw_lines(), np.zeros(recipe.shape.sensors), rng)
    return Field.at(
        places.round(DECIMALS), np.array(recipe.settings.base or (0, 0)), recipe.settings
    )


def _wood(recipe: Recipe, rng: np.random.Generator) -> Field:
    """Sensors among the trees, each in range of a track, and a base at a junction."""
    tracks, shape = recipe.draw_lines(), recipe.shape
    aside = rng.uniform(*ASIDE, shape.sensors) * recipe.settings.range
    places = landscapes.beside(tracks, aside, rng).clip(0, shape.side).round(DECIMALS)
    return Field.at(places, np.array(recipe.settings.base or tracks[0][0]), recipe.settings)


class GroundKind(NamedTuple):
    """The lines that a kind of field has: the setting that reads them, and their generator."""

    setting: Literal["rows", "tracks"]
    draw: Callable[[float, np.random.Generator], list[Points]]


class FieldKind(NamedTuple):
    """A kind of field: its generator, its usual settings, a line for `--help`, and any lines."""

    draw: Callable[[Recipe, np.random.Generator], Field]
    defaults: Mapping[str, float]
    summary: str
    ground: GroundKind | None = None


_PBS = {"sensors": 200, "side": 200, "range": 0, "buffer": 1_250_000, "rate": 2500}

SHAPE = [entry.name for entry in Shape.declared()]
KINDS = {
    "uniform": FieldKind(_uniform, {}, "identical sensors anywhere in a square"),
    "earth": FieldKind(
        _grown,
        {"rate": 134 / ROUND, "buffer": 5 * 134},
        f"grown from the base; 1 to 5 packets in a round of {ROUND:g} s, and buffers of 5",
    ),
    "pbs-a": FieldKind(
        partial(_eyes, 1), _PBS, "overflow times that rise from 500 s round one eye"
    ),
    "pbs-b": FieldKind(
        partial(_eyes, 2), _PBS, "overflow times that rise from 500 s round four eyes"
    ),
    "pbs-c": FieldKind(
        partial(_eyes, 3), _PBS, "overflow times that rise from 500 s round nine eyes"
    ),
    "pbs-d": FieldKind(_no_eyes, _PBS, "the overflow times of pbs-a, shuffled"),
    "mr-css": FieldKind(
        _uniform,
        {"sensors": 50, "side": 500, "rate": 5120 / ROUND},
        f"sparse; 5 KiB from each sensor in a round of {ROUND:g} s",
    ),
    "rps-lb": FieldKind(
        _connected, {"sensors": 200, "side": 500, "range": 100}, "connected at a range of 100 m"
    ),
    "rp-rotation": FieldKind(
        _connected, {"sensors": 200, "side": 100}, "connected at a range of 20 m"
    ),
    "vineyard": FieldKind(
        _vineyard,
        {"sensors": 40, "side": 120, "range": 8},
        "loggers in crop rows, which are written to NAME.rows.geojson",
        GroundKind("rows", landscapes.vineyard_rows),
    ),
    "wood": FieldKind(
        _wood,
        {"sensors": 60, "side": 800, "range": 30},
        "sensors near winding tracks, which are written to NAME.tracks.geojson",
        GroundKind("tracks", landscapes.wood_tracks),
    ),
}
