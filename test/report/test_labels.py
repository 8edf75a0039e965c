"""Short labels tell long ids apart."""

import pytest

from wsn_mobile_sink.report.labels import LABEL_LENGTH, short_labels

ALIKE = {
    "the middle": [f"Lower Orchard Terrace Tree {n:02} trunk moisture probe" for n in range(30)],
    "the end": [f"urn:example:device:eui:70b3d57ed00{n:05x}" for n in range(300)],
    "both ends": [
        f"{a} meadow by the old mill, logger {n}" for a in ("East", "West") for n in "12"
    ],
    "length": ["x" * 300, "x" * 301],
    "script": [f"{'温度計' * 10}{letter}{'畑' * 10}" for letter in "東西"],
}


@pytest.mark.parametrize("ids", ALIKE.values(), ids=ALIKE)
def test_long_ids_get_short_labels_that_differ(ids):
    labels = short_labels(ids)
    assert len(set(labels)) == len(ids)
    assert max(map(len, labels)) <= LABEL_LENGTH


def test_a_label_keeps_the_whole_number_and_the_word_before_it():
    assert "Tree 17 " in short_labels(ALIKE["the middle"])[17]


def test_short_ids_are_kept_without_control_characters():
    assert short_labels(["a", "b\x07", "c" * LABEL_LENGTH]) == ["a", "b", "c" * LABEL_LENGTH]


def test_ids_are_kept_whole_if_their_labels_would_be_the_same():
    ids = ["ab " * n + "X " + "ab " * (30 - n) for n in range(31)]
    assert len(set(short_labels(ids))) == len(ids)
