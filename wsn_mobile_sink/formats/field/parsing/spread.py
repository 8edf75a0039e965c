"""Plausibility checks on a field's positions: far outliers, separate sites and excessive width."""

from collections.abc import Callable

import numpy as np

from wsn_mobile_sink.formats import input_notes
from wsn_mobile_sink.formats.field.parsing.degrees import share_like_degrees
from wsn_mobile_sink.formats.field.parsing.table import SAMPLE
from wsn_mobile_sink.formats.geography import ACCURACY, ACCURATE_RADIUS, Georeference
from wsn_mobile_sink.formats.wording import listed
from wsn_mobile_sink.model.arrays import Ints, Points, norm
from wsn_mobile_sink.model.errors import InputError

_MIN_GAP = 500.0  # m; nothing nearer counts as another site
_GAP_SHARE = 0.15  # the least gap between two sites, as a fraction of the whole width
_SITE_SHARE = 0.25  # the greatest width of one site, as a fraction of the whole width
_OUTLIER_SHARE = 0.05  # if a greater fraction of the points is far away, they count as a site


def check_spread(
    points: Points, frame: Georeference, name: Callable[[int], str], source: str
) -> None:
    """Warn of far outliers, of several separate sites, and of a field too wide to project well.

    `points` has the shape (n, 2), in the field's metres, and `name(i)` identifies point i in
    messages. Raises InputError for an outlier that is explained by swapped latitude and longitude.
    """
    site = _sites(points)
    sizes = np.bincount(site)
    main = site == sizes.argmax()
    far = np.flatnonzero(~main)
    if 0 < len(far) <= max(2, _OUTLIER_SHARE * len(points)) and len(far) < main.sum():
        centre = np.median(points[main], axis=0)
        away = norm(points[far] - centre)
        if frame.in_degrees:
            if_swapped = norm(frame.to_field(frame.to_own(points[far])[:, ::-1]) - centre)
            if (swapped := if_swapped < away / 100).any():
                culprit = name(int(far[swapped.argmax()]))
                raise InputError(f"{culprit} has its latitude and longitude swapped")
        names = [f"{name(far[n])} by {kilometres(gap)}" for n, gap in enumerate(away.tolist())]
        input_notes.warn(source, f"far from the rest: {listed(names)}")
    elif len(far):
        firsts = np.unique(site, return_index=True)[1]
        sites = [f"{size} near {name(row)}" for size, row in zip(sizes, firsts, strict=True)]
        input_notes.warn(
            source,
            f"holds several sites, {kilometres(width(points))} across in all: {listed(sites)}; "
            "give each a file of its own",
        )
    if frame.origin and max(norm(points).max(), width(points)) > ACCURATE_RADIUS:
        may_be_metres = frame.in_degrees and share_like_degrees(frame.to_own(points[:SAMPLE])) < 1
        input_notes.warn(
            source,
            f"taken as {'degrees' if frame.in_degrees else frame.crs}, the field is "
            f"{kilometres(width(points))} wide, and its distances may be out by over "
            f"{100 * ACCURACY:g}%"
            + "; if the coordinates are metres, give --crs metres"
            * may_be_metres,
        )


def width(points: Points) -> float:
    """The greatest distance between two of the points, to within 1%."""
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    return max(
        float(np.ptp(points[:, 0] * np.cos(angle) + points[:, 1] * np.sin(angle)))
        for angle in angles
    )


def kilometres(metres: float) -> str:
    """Format a distance in metres for a message, as in "1.5 km"."""
    return f"{metres / 1000:,.{1 if metres < 1e4 else 0}f} km"


def _sites(points: Points) -> Ints:
    """Label each point with its site: a cluster set apart by wide gaps in x or y.

    All labels are 0 unless every cluster is compact.
    """
    whole = np.ptp(points, axis=0).max()
    strips = []
    for values in points.T:
        ordered = np.sort(values)
        starts = ordered[1:][np.diff(ordered) > max(_MIN_GAP, _GAP_SHARE * whole)]
        strips.append(np.searchsorted(starts, values, side="right"))
    site = np.unique(strips[0] * len(points) + strips[1], return_inverse=True)[1]
    count = site.max() + 1
    widest = max(np.ptp(points[site == number], axis=0).max() for number in range(count))
    compact = widest <= _SITE_SHARE * whole and 2 * count <= len(points) + 1
    return site.astype(np.int64) * int(compact)
