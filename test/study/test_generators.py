import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from wsn_mobile_sink.formats.field.field_file import field_csv
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.network.links import links
from wsn_mobile_sink.study.generators import KINDS, ROUND, Recipe


def drawn(kind, **given):
    return Recipe.of(kind, given).draw()


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_field_and_another_seed_another(kind):
    first, again, other = (field_csv(drawn(kind, seed=seed)) for seed in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sensors", [0, 1, 30])
def test_a_field_has_its_sensors_inside_its_square(kind, sensors):
    field = drawn(kind, sensors=sensors, side=50, base=(5, 6))
    assert len(field) == sensors
    assert ((field.positions >= 0) & (field.positions <= 50)).all()
    assert field.base.tolist() == [5, 6]


@pytest.mark.parametrize(("kind", "sensors"), [("earth", 40), ("rps-lb", 60), ("rp-rotation", 50)])
def test_fields_for_relaying_are_connected(kind, sensors):
    for seed in range(5):
        assert connected_components(links(drawn(kind, sensors=sensors, seed=seed)))[0] == 1


def test_earth_sensors_make_whole_packets_in_a_round():
    assert set(drawn("earth", most_packets=7).rate * ROUND / 134) == set(range(1, 8))


@pytest.mark.parametrize(("kind", "across"), [("pbs-a", 1), ("pbs-b", 2), ("pbs-c", 3)])
def test_overflow_times_rise_by_a_step_in_each_ring_round_an_eye(kind, across):
    field, centres = drawn(kind), (np.arange(across) + 0.5) * 200 / across
    eyes = np.array([(x, y) for x in centres for y in centres])
    metres = np.linalg.norm(field.positions[:, np.newaxis] - eyes, axis=2).min(axis=1)
    assert field.buffer / field.rate == pytest.approx(500 * np.ceil(metres / (20 / across)))


def test_topology_d_deals_out_the_rates_of_a():
    one_eye, none = drawn("pbs-a"), drawn("pbs-d")
    assert sorted(one_eye.rate) == sorted(none.rate)
    assert (one_eye.rate != none.rate).mean() > 0.5


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("erth", {}, "did you mean 'earth'"),
        ("rp-rotation", {"sensors": 10, "range": 1}, "hardly ever connected"),
        ("earth", {"range": 0}, "--range"),
        ("earth", {"base": (-50, 0)}, "--base must lie in the square"),
        ("uniform", {"sensors": 2.5}, "--sensors must be a whole number"),
    ],
)
def test_a_field_that_cannot_be_drawn_is_refused(kind, given, message):
    with pytest.raises(InputError, match=message):
        drawn(kind, **given)
