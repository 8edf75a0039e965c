import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from stepped_clock import SteppedClock
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.tours.parallel import in_parallel, usable_cores, using_cores
from wsn_mobile_sink.tours.search_budget import CancelToken, SearchBudget, cancellable
from wsn_mobile_sink.tours.tsp import shortest_tour


def test_one_seed_gives_one_result_on_any_number_of_cores():
    points = np.random.default_rng(0).random((200, 2)) * 500

    def search(seed, budget):
        return shortest_tour(points, replace(budget, seed=seed)).tolist()

    searches, results = [partial(search, seed) for seed in range(5)], []
    for cores in 1, 2, 8:
        with using_cores(cores):
            results.append(in_parallel(searches, SearchBudget(scale=0.05)))
    assert results[0] == results[1] == results[2]
    assert results[0][0] != results[0][1]


def test_searches_run_at_once_and_divide_the_cores():
    meeting = threading.Barrier(2, timeout=120)

    def search(_budget):
        meeting.wait()
        return usable_cores()

    with using_cores(5):
        assert in_parallel([search, search], SearchBudget()) == [2, 2]
        assert in_parallel([], SearchBudget()) == []


@pytest.mark.parametrize(("cores", "ends"), [(1, [30, 60, 90, 120]), (2, [60, 60, 120, 120])])
def test_the_time_is_divided_between_the_turns(monkeypatch, cores, ends):
    clock = SteppedClock(monkeypatch)
    meeting, settings = threading.Barrier(cores, timeout=120), Settings(time_limit=120)

    def search(budget):
        assert SearchBudget.of(settings).deadline == budget.deadline
        meeting.wait()
        clock.now = budget.deadline
        return budget.deadline

    with using_cores(cores):
        assert in_parallel([search] * 4, SearchBudget.of(settings)) == ends


def test_the_first_error_in_order_is_raised_and_no_more_searches_begin():
    second_failed, begun = threading.Event(), []

    def first(_budget):
        assert second_failed.wait(120)
        raise ValueError("first")

    def second(_budget):
        second_failed.set()
        raise ValueError("second")

    with using_cores(2), pytest.raises(ValueError, match="first"):
        in_parallel([first, second, begun.append], SearchBudget())
    assert not begun


def test_a_cancelled_token_reaches_every_thread_and_every_search_still_answers():
    with using_cores(3), cancellable(CancelToken()) as token:
        token.cancel()
        assert in_parallel([lambda _: SearchBudget().spent] * 5, SearchBudget()) == [True] * 5


def test_a_keyboard_interrupt_stops_the_other_threads():
    meeting, budgets = threading.Barrier(2, timeout=120), []

    def search(budget):
        budgets.append(budget)
        meeting.wait()
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt

    with using_cores(2), pytest.raises(KeyboardInterrupt):
        in_parallel([search, search], SearchBudget())
    assert [budget.spent for budget in budgets] == [True, True]
