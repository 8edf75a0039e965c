import math
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from stepped_clock import SteppedClock
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.tours import search_budget
from wsn_mobile_sink.tours.cetsp import tour_through_disks
from wsn_mobile_sink.tours.search_budget import (
    CancelToken,
    SearchBudget,
    cancel_on_ctrl_c,
    cancellable,
    within,
)
from wsn_mobile_sink.tours.tsp import shortest_tour


@pytest.fixture(autouse=True)
def _usual_ctrl_c():
    """A shell's background jobs start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_without_a_limit_the_budget_is_a_count_of_steps():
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
    with cancel_on_ctrl_c() as token:
        signal.raise_signal(signal.SIGINT)
        assert token.cancelled
        assert SearchBudget().spent
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert not SearchBudget().spent


def test_watching_gives_ctrl_c_back():
    before = signal.getsignal(signal.SIGINT)
    with cancel_on_ctrl_c():
        assert signal.getsignal(signal.SIGINT) is not before
    assert signal.getsignal(signal.SIGINT) is before


def test_an_inner_search_reports_the_outer_ones_progress(monkeypatch):
    shown = []
    monkeypatch.setattr(search_budget, "REPORT_PERIOD", 0)
    with cancel_on_ctrl_c(lambda task, used: shown.append((task, used))):
        for _ in SearchBudget().steps(2, "outer"):
            list(SearchBudget().steps(3, "inner"))
    assert shown == [("outer", 0)] * 4 + [("outer", 0.5)] * 4


def test_a_budget_takes_the_token_of_its_block_and_shares_inherit_it():
    earlier = SearchBudget()
    with cancellable(CancelToken()) as token:
        counted, timed = SearchBudget(), SearchBudget.of(Settings(time_limit=1000))
        constant = SearchBudget(token=None)
        token.cancel()
        assert not earlier.share(0.5).spent
        assert not constant.spent
    assert counted.share(0.5).spent
    assert timed.share(0.5).spent


def test_cancelling_one_threads_search_leaves_anothers_alone():
    points = np.random.default_rng(0).random((300, 2)) * 500
    meeting, tokens = threading.Barrier(3, timeout=120), [CancelToken(), CancelToken()]

    def search(token):
        with cancellable(token):
            meeting.wait()  # both threads are inside their blocks
            meeting.wait()  # the first token is cancelled
            return len(list(SearchBudget().steps(5))), shortest_tour(points, SearchBudget())

    with ThreadPoolExecutor(2) as pool:
        cancelled, other = [pool.submit(search, token) for token in tokens]
        meeting.wait()
        tokens[0].cancel()
        undisturbed = shortest_tour(points, SearchBudget())
        meeting.wait()
    assert (cancelled.result()[0], other.result()[0]) == (0, 5)
    assert np.array_equal(other.result()[1], undisturbed)
    assert not np.array_equal(cancelled.result()[1], undisturbed)


def test_interrupted_searches_return_whole_tours():
    points = np.random.default_rng(0).random((300, 2)) * 500
    with cancel_on_ctrl_c(lambda task, used: signal.raise_signal(signal.SIGINT)):
        day = SearchBudget.of(Settings(time_limit=86400))
        assert sorted(shortest_tour(points, day)) == list(range(300))
        assert len(tour_through_disks(np.zeros(2), points, np.full(300, 1e-3), day)) > 290


def test_a_planner_inside_a_block_gets_the_blocks_share_of_the_steps():
    with within(SearchBudget().share(0.5)), within(SearchBudget.of(Settings()).share(0.5)):
        budget = SearchBudget.of(Settings(seed=3))
        assert (budget.seed, len(list(budget.steps(8)))) == (3, 2)
        assert SearchBudget().scale == 1
    assert SearchBudget.of(Settings()).scale == 1


def test_a_planner_inside_a_block_ends_with_the_block_or_with_its_own_limit(monkeypatch):
    clock = SteppedClock(monkeypatch)
    with within(SearchBudget.of(Settings(time_limit=100)).sparing(20).share(0.5)):
        clock.now = 10
        assert SearchBudget.of(Settings(time_limit=100)).seconds_left == 30
        assert SearchBudget.of(Settings(time_limit=5)).seconds_left == 5
    assert SearchBudget.of(Settings(time_limit=100)).seconds_left == 100


def test_a_count_of_steps_inside_a_block_is_kept_but_stops_at_the_cutoff(monkeypatch):
    clock = SteppedClock(monkeypatch)
    with within(SearchBudget.of(Settings(time_limit=100)).share(0.1)):
        counted, exempt = SearchBudget.of(Settings()), SearchBudget(cutoff=math.inf)
    clock.now = 101
    assert len(list(counted.steps(4))) == 4
    clock.now = 104
    assert (len(list(counted.steps(4))), len(list(exempt.steps(4)))) == (0, 4)
