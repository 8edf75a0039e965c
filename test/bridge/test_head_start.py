"""What a sensor that is never heard is taken to have held when the mission began."""

import numpy as np
import pytest

from wsn_mobile_sink.bridge.head_start import HeadStart

LAST = np.array([False, False, False, True])


def after_reports(*reports):
    """Each is the seconds of readings that a sensor held, and whether it was full, at 100 s."""
    start = HeadStart(len(LAST))
    start.advance(100)
    for sensor, (gathered, was_full) in enumerate(reports):
        start.note_first_report(sensor, gathered, was_full=was_full)
    return start


@pytest.mark.parametrize(
    ("reports", "lent"),
    [
        ([], 0),
        ([(130, False), (130, False), (900, False)], 30),
        ([(60, False)], 0),
        ([(160, True)], 60),
        ([(20, True), (20, True), (130, False)], 30),
    ],
    ids=["none", "an outlier", "a slow sensor", "full from before", "filled by the mission"],
)
def test_it_borrows_the_usual_head_start_once(reports, lent):
    start = after_reports(*reports)
    assert start.lend(LAST).tolist() == [0, 0, 0, lent]
    assert not start.lend(LAST).any()


def test_it_waits_for_a_report_to_borrow_from():
    start = after_reports()
    start.lend(LAST)
    start.note_first_report(0, 140, was_full=False)
    assert start.lend(LAST)[-1] == 40
