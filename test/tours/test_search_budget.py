import signal
import time

import numpy as np
import pytest

from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import SearchBudget, watching
from wsn_mobile_sink.tours.tsp import shortest_tour


@pytest.fixture(autouse=True)
def _usual_ctrl_c():
    """A shell's background jobs start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_without_a_limit_effort_is_a_count_of_steps():
    budget = SearchBudget.of(Settings(seed=3))
    assert (budget.seed, budget.spent) == (3, False)
    assert list(budget.steps(4)) == [0, 0.25, 0.5, 0.75]
    assert list(budget.share(0.5).steps(4)) == [0, 0.5]


def test_with_a_limit_steps_go_past_the_usual_count_up_to_the_most():
    assert len(list(SearchBudget.of(Settings(time_limit=1000)).steps(2, most=50))) == 50


def test_a_share_ends_part_of_the_way_to_the_deadline():
    budget = SearchBudget.of(Settings(time_limit=4000))
    assert budget.deadline - budget.share(0.25).deadline == pytest.approx(3000, abs=100)


def test_a_past_deadline_allows_no_step():
    budget = SearchBudget(deadline=time.monotonic() - 1)
    assert budget.share(0.5).spent
    assert list(budget.steps(10)) == []


def test_the_first_ctrl_c_stops_searches_and_the_second_raises():
    with watching() as watch:
        signal.raise_signal(signal.SIGINT)
        assert watch.interrupted
        assert SearchBudget().spent
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert not SearchBudget().spent


def test_watching_gives_ctrl_c_back():
    before = signal.getsignal(signal.SIGINT)
    with watching():
        assert signal.getsignal(signal.SIGINT) is not before
    assert signal.getsignal(signal.SIGINT) is before


def test_an_inner_search_reports_the_outer_ones_progress():
    shown = []
    for _ in SearchBudget().steps(1, "outer"):
        with watching(lambda task, used: shown.append(task)):
            list(SearchBudget().steps(3, "inner"))
    assert set(shown) == {"outer"}


def test_interrupted_searches_return_whole_tours():
    points = np.random.default_rng(0).random((300, 2)) * 500
    day = SearchBudget.of(Settings(time_limit=86400))
    with watching(lambda task, used: signal.raise_signal(signal.SIGINT)):
        assert sorted(shortest_tour(points, day)) == list(range(300))
        assert len(tour_through_disks(np.zeros(2), points, np.full(300, 1e-3), day)) > 290
