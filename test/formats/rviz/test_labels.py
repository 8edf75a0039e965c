import numpy as np
import pytest
import shapely

from problems import problem_at
from wsn_mobile_sink.formats.rviz.labels import LETTER_WIDTH, MAX_LABELS, sensor_labels, short_names
from wsn_mobile_sink.formats.rviz.layout import Layout


def labelled(positions):
    field = problem_at(positions).field
    return sensor_labels(field, layout := Layout.of(field)), layout


def scattered(count, side):
    return np.random.default_rng(1).random((count, 2)) * side


@pytest.mark.parametrize(("count", "side"), [(10, 20), (60, 1000), (1000, 5000)])
def test_every_sensor_has_a_label_and_hardly_any_two_overlap(count, side):
    labels, _ = labelled(scattered(count, side))
    assert {label.text for label in labels} == {f"s{number + 1}" for number in range(count)}
    centres = np.array([label.centre for label in labels])
    halves = 0.499 * np.array([(LETTER_WIDTH * len(t) * h, h) for t, _, h in labels])
    boxes = shapely.box(*(centres - halves).T, *(centres + halves).T)
    pairs = shapely.STRtree(boxes).query(boxes, "intersects")
    assert (pairs[0] < pairs[1]).sum() <= count / 100


def test_labels_are_readable_unless_they_are_crowded():
    labels, layout = labelled([(0, 900), (500, 500), (510, 500)])
    alone, *crowded = (label.height / layout.pixel for label in labels)
    assert alone >= 14
    assert max(crowded) < 7


def test_sensors_at_one_place_share_a_label_and_too_many_have_none():
    assert [label.text for label in labelled([(5, 5), (5, 5), (5, 5)])[0]] == ["s1 +2"]
    assert labelled(scattered(MAX_LABELS + 1, 1000))[0] == []


def test_names_are_in_the_fonts_letters_and_stay_apart():
    ids = ["Chêne\t1", "70B3D57ED0041A2B", "東", "西", *(f"north-wood-{n}-logger-a" for n in "12")]
    assert short_names(ids) == [
        "Chene 1",
        "70B3D57ED0041A2B",
        "? #3",
        "? #4",
        "north-w..ogger-a #5",
        "north-w..ogger-a #6",
    ]
