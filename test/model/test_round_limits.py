import pytest

from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.round_limits import RoundLimits
from wsn_mobile_sink.model.settings.shared import Settings

LIMITS = RoundLimits.of(Settings(max_length=100, round_time=80))


@pytest.mark.parametrize(
    ("length", "seconds", "flag", "excess"),
    [(150, 60, "--max-length", 1.5), (90, 160, "--round-time", 2)],
)
def test_a_round_that_does_not_fit_is_refused_by_its_flag(length, seconds, flag, excess):
    assert not LIMITS.fits(length, seconds)
    with pytest.raises(LimitError, match=flag) as refusal:
        LIMITS.require(length, seconds)
    assert (refusal.value.excess, LIMITS.excess(length, seconds)) == pytest.approx((excess, excess))


def test_the_tighter_limit_sets_the_longest_tour_and_only_a_round_time_sets_the_period():
    assert LIMITS.fits(100, 80)
    assert (LIMITS.longest_tour(1), LIMITS.longest_tour(2)) == (80, 100)
    assert (LIMITS.period(30), RoundLimits().period(30), RoundLimits().period(0)) == (80, 30, 1)
