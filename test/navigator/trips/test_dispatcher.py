"""Seeded missions on every kind of ground, with all that can go wrong at once."""

from dataclasses import replace

import numpy as np
import pytest

from days import Days, assert_within_hours
from problems import scattered
from track_fields import Rules, vineyard
from wsn_mobile_sink.model.field import Area
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.windows import ALWAYS, Window

BRISK = {"speed": 2, "acceleration": 2, "turn_rate": 3, "timezone": "Europe/Berlin", "max_hops": 0}
LOGGERS = {"range": 4, "rate": 1, "buffer": 170_000, "energy": 1e6, "bit_rate": 2e5}


def drawn_problem(seed):
    rng = np.random.default_rng(seed)
    settings = BRISK | LOGGERS | {"run_time": 100, "charge_time": rng.choice([0, 150, 400])}
    settings |= {"work_hours": rng.choice(["06:00-07:30", "23:30-02:30"]), "least_driving": True}
    settings |= {"standing_draw": rng.choice([0.3, 1])}
    if seed % 3 == 2:
        places = np.c_[rng.integers(0, 3, 6) * 3.0 + 1.5, rng.uniform(8, 40, 6)]
        problem = vineyard(places, length=45.0, **settings)
    else:
        problem = scattered(seed, sensors=7, side=60, **settings)
    field = problem.field
    if seed % 3 == 1:
        corner = (field.depot + field.positions[0]) / 2
        field = replace(field, obstacles=(Area(corner + np.array([(0, 0), (3, 0), (3, 3)])),))
    naps = [ALWAYS, ALWAYS, Window(120, 600, 60), Window(200, 900, 400)]
    awake = tuple(naps[each] for each in rng.integers(4, size=len(field)))
    return Problem(replace(field, awake=awake), problem.settings)


def play(seed, days=2):
    rng, problem = np.random.default_rng(seed), drawn_problem(seed)
    mission = Days(problem, "2026-10-24T05:00", health=rng.choice([0.8, 0.85, 1.1]))
    revisions, called = {}, []

    def run_until(condition):
        def watch():
            revisions[mission.status.part] = mission.status.revision
            return condition() or (mission.time > days * 86_400 and not mission.is_out)

        return mission.run_until(watch, within=np.inf)

    while run_until(lambda: mission.is_out).is_out:
        mission.run_for(rng.uniform(0, 40))
        if (mishap := rng.integers(5)) == 0:
            mission.kill_navigator(rng.uniform(0, 5))
        elif mishap == 1:
            called.append(str(rng.choice(problem.field.ids)))
            mission.loop.hear_call(called[-1])
        run_until(lambda: not mission.is_out)
    return mission, called, list(filter(None, revisions.values()))


@pytest.mark.parametrize("seed", [2])  # on tracks; add seeds to search for faults
def test_the_robot_is_never_flat_nor_out_after_hours_and_loses_nothing(seed):
    mission, called, revisions = play(seed)
    assert revisions
    assert_within_hours(mission)
    assert mission.lowest > 0.03
    assert mission.ledger.lost.sum() == 0
    assert {each.sensor for each in mission.answers if each.outcome != "coming"} >= set(called)
    if mission.problem.field.tracks is not None:
        for revision in revisions:
            Rules(mission.problem).check(revision.waypoints.points, revision.waypoints.speed)
