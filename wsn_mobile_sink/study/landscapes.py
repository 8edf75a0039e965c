"""Random crop rows and woodland tracks, for the generated fields that have them.

Each lies within a square from (0, 0), and is a list of polylines of the shape (n, 2), in metres.
"""

import itertools

import numpy as np

from wsn_mobile_sink.geometry.segments import left_of, unit
from wsn_mobile_sink.model.arrays import Floats, Points, norm
from wsn_mobile_sink.model.errors import InputError

ROW_SPACING, LONGEST_ROW, ALLEY, VERGE = 2.5, 150.0, 6.0, 4.0  # m
SLANT = 0.15  # the most by which the first and the last block taper, as a share of their length
JUNCTION_SPACING = 100.0  # m
TRACK_SEGMENTS = 8  # in each track from one junction to the next
LOOPS = 0.4  # the share of the possible tracks that is added to a spanning tree
WINDING = 0.06  # how far a track strays from the straight line, as a share of its length
LARGEST_VINEYARD, LARGEST_WOOD = 2000.0, 10_000.0  # m


def vineyard_rows(side: float, rng: np.random.Generator) -> list[Points]:
    """Rows that run north, in blocks that alleys part. Their outer ends are slanted and uneven."""
    _require_at_most(side, LARGEST_VINEYARD, "vineyard")
    verge = min(VERGE, side / 4)
    xs = np.arange(verge, side - verge + 1e-9, ROW_SPACING)
    edges = np.linspace(verge, side - verge, int(np.ceil(side / LONGEST_ROW)) + 1)
    rows = []
    for south, north in itertools.pairwise(edges):
        ends = []
        for edge, inward in ((south, 1), (north, -1)):
            west, east = rng.uniform(0, SLANT, 2)
            taper = np.linspace(west, east, len(xs)) + rng.uniform(0, 0.01, len(xs))
            is_outer = edge in (edges[0], edges[-1])
            setback = taper * (north - south) if is_outer else np.full(len(xs), ALLEY / 2)
            ends.append(np.column_stack([xs, edge + inward * setback]))
        rows += list(np.stack(ends, axis=1))
    return rows


def wood_tracks(side: float, rng: np.random.Generator) -> list[Points]:
    """Winding tracks between the points of a jittered grid: a random spanning tree, and loops."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree

    _require_at_most(side, LARGEST_WOOD, "wood")
    across = max(round(side / JUNCTION_SPACING), 2)
    cells = np.indices((across, across)).reshape(2, -1).T
    junctions = (cells + rng.uniform(0.2, 0.8, cells.shape)) * side / across
    grid = np.arange(len(cells)).reshape(across, across)
    starts = np.concatenate([grid[:-1].ravel(), grid[:, :-1].ravel()])
    ends = np.concatenate([grid[1:].ravel(), grid[:, 1:].ravel()])
    weights = 1.0 + rng.permutation(len(starts))  # distinct, so each names its track
    tree = minimum_spanning_tree(coo_matrix((weights, (starts, ends)), (len(cells),) * 2))
    kept = np.isin(weights, tree.data) | (rng.random(len(starts)) < LOOPS)

    first, offsets = junctions[starts[kept]], junctions[ends[kept]] - junctions[starts[kept]]
    shares = np.linspace(0, 1, TRACK_SEGMENTS + 1)
    waves = np.sin(np.pi * np.outer([1, 2], shares))
    aside = rng.uniform(-WINDING, WINDING, (len(first), 2)) @ waves
    along = shares[:, np.newaxis] * offsets[:, np.newaxis]
    return list(
        first[:, np.newaxis] + along + aside[..., np.newaxis] * left_of(offsets)[:, np.newaxis]
    )


def beside(lines: list[Points], metres: Floats, rng: np.random.Generator) -> Points:
    """For each of `metres`, a place so far to either side of a uniformly random place on a line."""
    starts = np.concatenate([line[:-1] for line in lines])
    offsets = np.concatenate([np.diff(line, axis=0) for line in lines])
    segment = rng.choice(len(starts), len(metres), p=norm(offsets) / norm(offsets).sum())
    along = rng.random((len(metres), 1)) * offsets[segment]
    aside = (metres * rng.choice([-1, 1], len(metres)))[:, np.newaxis]
    places: Points = starts[segment] + along + aside * left_of(unit(offsets[segment]))
    return places


def _require_at_most(side: float, most: float, kind: str) -> None:
    if side > most:
        raise InputError(f"--side must be at most {most:,.0f} m for a {kind}")
