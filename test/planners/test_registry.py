"""What must hold for every planner: valid plans, limits kept or refused, true predictions."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import shapely

from problems import problem_at, reread, scattered, varied
from stepped_figures import stepped_figures
from wsn_mobile_sink.formats.plan.plan_file import plan_text
from wsn_mobile_sink.model.errors import LimitError
from wsn_mobile_sink.model.plan import SINK, UNSERVED
from wsn_mobile_sink.planners.registry import PLANNERS, make_plan
from wsn_mobile_sink.sim.plan_simulator import PlanSimulator

HONOURS = "must find a plan within the limit"
MAY_REFUSE = "may refuse, naming the limit's flag"
NEVER_RELAYS = "keeps to any --max-hops"


class Duties(NamedTuple):
    """What a planner does with a limit that its plan would otherwise break."""

    max_length: str
    round_time: str
    max_hops: str


# Every planner must also honour --slowest.
DUTIES = {
    "auto": Duties(HONOURS, HONOURS, HONOURS),
    "close-enough": Duties(HONOURS, HONOURS, NEVER_RELAYS),
    "patrol": Duties(HONOURS, HONOURS, NEVER_RELAYS),
    "timetable": Duties(HONOURS, HONOURS, NEVER_RELAYS),
    "rendezvous": Duties(HONOURS, HONOURS, HONOURS),
    "lifetime": Duties(HONOURS, HONOURS, HONOURS),
    "earth": Duties(MAY_REFUSE, MAY_REFUSE, MAY_REFUSE),
    "eearth": Duties(MAY_REFUSE, MAY_REFUSE, MAY_REFUSE),
    "pbs": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "edf": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "mwsf": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "css": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "mr-css": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "label-covering": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "tsp": Duties(MAY_REFUSE, MAY_REFUSE, NEVER_RELAYS),
    "rps-lb": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "rps-lb-d": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "nn": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "rp-ug": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "rp-rotation": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "rp-rotation-optimal": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "wrp": Duties(HONOURS, HONOURS, MAY_REFUSE),
    "cb": Duties(HONOURS, HONOURS, MAY_REFUSE),
}

# In both fields the sensors are connected, even without the base station. A planner that chooses
# rendezvous points for a given length can therefore always draw a shorter tour.
STAR = [(11, 1), (28, -2), (44, 3), (-5, 9), (-14, 25), (-21, 40), (-6, -9), (-14, -26)]
CHAIN = [(15 * n, 0) for n in range(1, 7)]

FAR = 5_000_000
DEGENERATE = {
    "empty": {"positions": []},
    "one": {"positions": [(30, 0)]},
    "two": {"positions": [(15, 0), (30, 5)]},
    "three, cut off": {"positions": [(90, 0), (0, 90), (-90, 0)]},
    "in line": {"positions": [(12 * n, 0) for n in range(1, 9)]},
    "at one place": {"positions": [(40, 30)] * 8},
    "at the base": {"positions": [(0, 0)] * 3},
    "a far grid": {
        "positions": [(FAR + 15 * x, FAR + 15 * y) for x in range(1, 4) for y in range(3)],
        "base": (FAR, FAR),
    },
    "idle and mute": {"positions": [(9, 0), (0, 9), (9, 9)], "rate": 0, "range": 0},
}

pytestmark = pytest.mark.parametrize("planner", PLANNERS)


def most_hops(plan):
    """The most sensor-to-sensor hops on any route."""

    def hops(next_hop, sensor):
        return 1 + hops(next_hop, next_hop[sensor]) if next_hop[sensor] >= 0 else 0

    sensors = range(len(plan.problem.field))
    return max((hops(each.next_hop, s) for each in plan.rounds for s in sensors), default=0)


def checked_plan(problem):
    """Plan, and check the rules that hold for any plan. A refusal is raised."""
    plan = reread(make_plan(problem))
    field, settings = problem.field, problem.settings
    simulator = PlanSimulator(problem, plan.rounds)
    # This shows only that the stored figures belong to the stored rounds, not that they are right.
    assert vars(simulator.figures) == pytest.approx(vars(plan.predicted))
    assert plan.predicted.top_speed <= settings.speed * (1 + 1e-9)
    if settings.max_hops is not None:
        assert most_hops(plan) <= settings.max_hops
    stores, reached = np.zeros((2, len(field)), bool)
    for timed in simulator.rounds:
        round_ = timed.round
        shape = shapely.LineString if timed.trajectory.length else shapely.MultiPoint
        tour = shape(round_.waypoints.points)
        if settings.max_length is not None:
            assert tour.length <= settings.max_length + 1e-4
        if settings.round_time is not None:
            assert timed.trajectory.period == pytest.approx(settings.round_time)
        near = (
            shapely.distance(tour, shapely.points(field.positions)) <= problem.link.farthest + 1e-4
        )
        stores |= round_.next_hop == SINK
        reached |= near & (round_.next_hop == SINK)
    assert (stores == reached).all()
    totals = simulator.first(3 * simulator.cycle_rounds).totals()
    assert totals["made"] == pytest.approx(totals["collected"] + totals["stored"] + totals["lost"])
    assert plan.predicted.loss_share or not totals["lost"]
    return plan


def check_duty(problem, limit):
    """The limit is kept with every sensor served, or refused by its flag where DUTIES allows."""
    try:
        plan = checked_plan(problem)
    except LimitError as error:
        refusal = str(error)
    else:
        assert all(UNSERVED not in round_.next_hop for round_ in plan.rounds)
        return
    assert getattr(DUTIES[problem.settings.planner], limit) == MAY_REFUSE, refusal
    flags = re.findall(r"--[a-z-]+", refusal.replace("--planner auto", ""))  # which it may offer
    assert flags == ["--" + limit.replace("_", "-")]


def star(planner, **settings):
    """Every planner must drive: `rendezvous` may not relay, and EARTH has small buffers."""
    max_hops = 0 if planner == "rendezvous" else None
    return problem_at(STAR, planner=planner, buffer=400, max_hops=max_hops, **settings)


def chain(planner, **settings):
    """The buffers are so small that `auto` relays if it may."""
    return problem_at(CHAIN, planner=planner, buffer=100, packet_size=1, ideal=True, **settings)


@cache
def unlimited_plan(problem_of, planner):
    return checked_plan(problem_of(planner))


@pytest.mark.parametrize("ideal", [True, False])
def test_degenerate_fields_are_planned(planner, ideal):
    for name, field in DEGENERATE.items():
        assert checked_plan(problem_at(**field, planner=planner, ideal=ideal)), name


@pytest.mark.parametrize("seed", range(3))
def test_fields_of_unlike_sensors_are_planned(planner, seed):
    checked_plan(varied(seed + 6, planner=planner))


def test_max_length_is_honoured_or_refused_by_its_flag(planner):
    """The limit is below what the planner drives without it, so it always binds."""
    unlimited = unlimited_plan(star, planner).predicted
    assert unlimited.length > 10
    check_duty(star(planner, max_length=0.8 * unlimited.length), "max_length")


def test_round_time_is_honoured_or_refused_by_its_flag(planner):
    """The limit has time for the unlimited tour at top speed, but none for turning or braking."""
    unlimited = unlimited_plan(star, planner)
    seconds = unlimited.predicted.length / unlimited.problem.settings.speed
    assert seconds < unlimited.predicted.period
    check_duty(star(planner, round_time=seconds), "round_time")


@pytest.mark.parametrize("hops", [0, 1])
def test_max_hops_is_honoured_or_refused_by_its_flag(planner, hops):
    unlimited = most_hops(unlimited_plan(chain, planner))
    assert unlimited == 0 if DUTIES[planner].max_hops == NEVER_RELAYS else unlimited > hops
    check_duty(chain(planner, max_hops=hops), "max_hops")


def test_slowest_slows_down_until_a_buffer_reaches_its_reserve(planner):
    problem = scattered(4, sensors=10, side=60, planner=planner, slowest=True)
    figures = checked_plan(problem).predicted
    assert figures.loss_share == 0
    assert figures.top_speed < 0.1 * problem.settings.speed
    assert figures.peak_fill == pytest.approx(1 - problem.settings.reserve, abs=0.02)


@pytest.mark.parametrize(
    "settings",
    [{"buffer": 5000}, {"buffer": 400, "round_time": 800}],
    ids=["large buffers", "buffers that overflow"],
)
def test_the_predicted_figures_match_a_time_stepped_calculation(planner, settings):
    """The link is slow and has two tiers, so that uploads last many steps and change rate."""
    robot = {"ideal": True, "speed": 1.5, "link": "5:1600,15:400", "cycle_rounds": 4}
    rates = np.array([1, 2, 3, 2, 0.5, 2, 1, 2.5])
    plan = make_plan(problem_at(STAR, (0, 0), {"rate": rates}, planner=planner, **robot | settings))
    predicted = dict(vars(plan.predicted))
    del predicted["max_age"]  # which `timetables.judge` checks, by following each upload
    assert predicted == pytest.approx(stepped_figures(plan), rel=0.005, abs=1e-6)


def test_one_seed_gives_one_plan(planner):
    first, second = (make_plan(scattered(5, sensors=9, side=50, planner=planner)) for _ in "12")
    assert plan_text(first) == plan_text(second)
