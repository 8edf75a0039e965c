import pytest

from wsn_mobile_sink.model.units import is_unit, may_be_bits, unit_size


@pytest.mark.parametrize(
    ("unit", "quantity", "size"),
    [
        ("Ki B", "buffer", 1024),
        ("mega bytes", "buffer", 1e6),
        ("TB", "buffer", 1e12),
        ("k B / min", "rate", 1000 / 60),
        ("KiB hour", "rate", 1024 / 3600),
        ("GB per year", "rate", 1e9 / 31557600),
        ("US survey feet", "length", 1200 / 3937),
    ],
)
def test_a_column_may_have_any_unit_of_its_quantity(unit, quantity, size):
    assert unit_size(unit, quantity) == pytest.approx(size)


@pytest.mark.parametrize("word", ["", "/", "s", "W", "%", "Hz", "deg", "km/h", "NJ", "PJ", "B/"])
def test_a_unit_that_no_column_has_is_not_taken_for_one(word):
    assert not is_unit(word)


def test_a_small_b_is_doubted_after_any_prefix():
    assert all(map(may_be_bits, ["b", "Tb", "Ki b", "kb/s"]))
    assert not any(map(may_be_bits, ["B", "kbps", "kbit", "bytes"]))
