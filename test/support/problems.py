"""Problems for tests: ones small enough to check by hand, and seeded ones of every kind."""

import numpy as np
import shapely

from wsn_mobile_sink.formats.plan.plan_file import plan_from_json, plan_to_json
from wsn_mobile_sink.model.field import Field
from wsn_mobile_sink.model.plan import SINK, Transfers
from wsn_mobile_sink.model.problem import Problem
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.contacts import Contacts


def problem_at(positions, base=(0, 0), attributes=None, **settings):
    """Sensors s1, s2, ... at some places. `attributes` gives their own rates, buffers and so on."""
    chosen = Settings(**settings)
    return Problem(Field.at(np.array(positions, float), base, chosen, **(attributes or {})), chosen)


def scattered(seed, sensors=20, side=100.0, **settings):
    """Like sensors anywhere in a square, and the base among them."""
    places = np.random.default_rng(seed).uniform(0, side, (sensors + 1, 2))
    return problem_at(places[1:], places[0], **settings)


def varied(seed, **settings):
    """Unlike sensors, and a random choice of robot, link and buffers, tight or roomy."""
    rng = np.random.default_rng(seed)
    sensors = int(rng.integers(1, 25))
    places = rng.uniform(0, rng.choice([30, 120]), (sensors + 1, 2))
    attributes = {
        "rate": rng.choice([0, 0.5, 2, 20], sensors),
        "buffer": rng.uniform(0.5, 2, sensors) * rng.choice([300, 5000, 100_000]),
        "range": rng.choice([0, 8, 25], sensors),
        "energy": rng.uniform(10, 100, sensors),
    }
    links = ["", "", "0:9600", "12:4000", "5:250000,15:9600,40:1200"]
    drawn = {"ideal": bool(rng.integers(2)), "link": rng.choice(links), "seed": seed}
    return problem_at(places[1:], places[0], attributes, **(drawn | settings))


def reread(plan):
    """The plan after a trip through JSON, which also checks that it keeps every rule."""
    return plan_from_json(plan_to_json(plan))


def row_of_three(**settings):
    """A round of 600 s, in which the sensors make 600, 6,000 and 1,200 B."""
    places, attributes = [(100, 0), (200, 0), (300, 0)], {"rate": np.array([1.0, 10.0, 2.0])}
    problem = problem_at(places, attributes=attributes, **({"ideal": True, "range": 0} | settings))
    return schedule(problem, "tsp", [Draft(problem.field.positions, np.full(3, SINK))])


def held_at(problem, timed, held, moment):
    """The simulator's own answer: it plays the round up to a moment and stops."""
    whole = timed.round.transfers
    begun = whole.start < moment
    transfers = Transfers(whole.sensor[begun], whole.start[begun], whole.end[begun].clip(0, moment))
    contacts = Contacts.of(problem.field, problem.link, timed.trajectory, transfers)
    return timed.fluid_model.play(held, moment, contacts).ledger.held


def line_through(points):
    """With no leg of no length, at which GEOS 3.11 warns. So it may be only a point."""
    points = np.asarray(points)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
