"""Sensors' labels that rviz's font can draw, sized so that they do not run into each other."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wsn_mobile_sink.formats.rviz.layout import Layout
from wsn_mobile_sink.model.arrays import Points
from wsn_mobile_sink.model.field import Field

MAX_LABELS = 2000  # each is a marker, which rviz draws by itself
MAX_LETTERS = 16  # as in an EUI
LETTER_WIDTH = 0.55  # in letter heights
LARGEST, SMALLEST = 15, 0.25  # pixels of letter height


class Label(NamedTuple):
    text: str
    centre: Points
    height: float  # m


def drawable(text: str) -> str:
    """The text in printable ASCII, as rviz draws byte by byte. A `?` stands for what has none."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else " " if c.isspace() else "?" for c in letters)


def short_names(ids: Sequence[str]) -> list[str]:
    """Drawable ids, shortened in the middle. Any that look alike get their sensor's number."""
    names = [_shortened(drawable(name).strip() or "?") for name in ids]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name} #{n}" for n, name in enumerate(names, 1)]


def sensor_labels(field: Field, layout: Layout) -> list[Label]:
    """A label north of each place with sensors, or none at all if they are too many.

    Where sensors are crowded their labels are smaller, and are read by zooming in.
    """
    places, firsts, counts = np.unique(
        field.positions, axis=0, return_index=True, return_counts=True
    )
    if not 0 < len(places) <= MAX_LABELS:
        return []
    names = short_names(field.ids)
    texts = [
        names[first] + f" +{count - 1}" * (count > 1)
        for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)
    ]
    # Squeezed like this, a label fits in a square, and so meets no other that is a side away.
    squares = places / [LETTER_WIDTH * (max(map(len, texts)) + 1), 1]
    room = KDTree(squares).query(squares, k=2, p=np.inf)[0][:, 1]
    heights = room.clip(SMALLEST * layout.pixel, LARGEST * layout.pixel)
    centres = places + np.outer((layout.ball + heights) / 2, [0, 1])
    return [Label(*each) for each in zip(texts, centres, heights.tolist(), strict=True)]


def _shortened(name: str) -> str:
    kept = (MAX_LETTERS - 2) // 2
    return name if len(name) <= MAX_LETTERS else f"{name[:kept]}..{name[-kept:]}"
