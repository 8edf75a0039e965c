import numpy as np
import pytest

from wsn_mobile_sink.bridge.loss_estimate import LossEstimate


def visit(estimate, overflow, gaps):
    """The buffer should have dropped `overflow` since the last visit, and is now emptied."""
    estimate.note_overflow(np.array([overflow]))
    estimate.note_gaps(np.array([gaps]))
    estimate.note_fill(0, was_full=True)
    estimate.confirm(0, np.array([True]), still_held=0)


@pytest.mark.parametrize("first_estimate", [60, 76, 84, 110])
def test_a_wrong_estimate_is_not_carried_on_once_its_gap_has_shown(first_estimate):
    """The buffer drops its newest readings: 84, 20 and 15 of them, each shown a visit later."""
    estimate = LossEstimate(1)
    visit(estimate, first_estimate, gaps=0)
    visit(estimate, 20, gaps=84)
    assert (estimate.certain, estimate.lost) == (84, 104)
    visit(estimate, 15, gaps=104)
    assert (estimate.certain, estimate.lost) == (104, 119)


def test_a_gap_that_shows_at_once_is_not_counted_twice():
    """The buffer drops its oldest readings, 20 of them before each visit."""
    estimate = LossEstimate(1)
    for number, overflow in enumerate([22, 19, 21], start=1):
        visit(estimate, overflow, gaps=20 * number)
        assert estimate.lost == estimate.certain == 20 * number
