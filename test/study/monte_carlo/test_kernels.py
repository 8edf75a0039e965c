"""The compiled parts of a rehearsal, held to the general code that they stand in for."""

from dataclasses import replace

import numpy as np
import pytest

from problems import scattered
from wsn_mobile_sink.control.timed_plan import TimedPlan
from wsn_mobile_sink.model.plan import SINK
from wsn_mobile_sink.model.settings.simulation import Faults
from wsn_mobile_sink.navigator.detour import Detour
from wsn_mobile_sink.schedule.scheduler import Draft, schedule
from wsn_mobile_sink.sim.channel import Channel, SubsetChannel
from wsn_mobile_sink.sim.contacts import Contacts
from wsn_mobile_sink.sim.exchanges import Exchanges
from wsn_mobile_sink.sim.fluid_model import FluidModel
from wsn_mobile_sink.study.monte_carlo.receptions import Receptions
from wsn_mobile_sink.study.monte_carlo.rehearsal import Conditions, RoundRehearsal
from wsn_mobile_sink.study.monte_carlo.risk import assess
from wsn_mobile_sink.study.monte_carlo.round_script import RoundScript
from wsn_mobile_sink.study.monte_carlo.uploads import QuickExchanges
from wsn_mobile_sink.tours.search_budget import CancelToken, cancellable

FAULTS = [
    Faults(),
    Faults(packet_loss=0.2, weak_sensors=0.5),
    Faults(shadowing=6, weak_sensors=0.3),
]


def visiting_each(problem):
    draft = Draft(problem.field.positions, np.full(len(problem.field), SINK))
    return schedule(problem, "test", [draft])


@pytest.mark.parametrize("faults", [*FAULTS, "a map"])
def test_receptions_are_the_channels(faults):
    rng = np.random.default_rng(0)
    problem = scattered(0, link="5:250000,12:100000,20:20000")
    if faults == "a map":
        coverage = Channel(problem, FAULTS[-1], rng).coverage
        problem, faults = (
            replace(problem, field=replace(problem.field, coverage=coverage)),
            FAULTS[1],
        )
    some, offset = np.arange(3, 20), np.array([0.3, -0.2])
    channel, alive = SubsetChannel(Channel(problem, faults, rng), some), rng.random(17) < 0.8
    sensors = rng.integers(17, size=300)
    places = problem.field.positions[some][sensors] + rng.uniform(-20, 20, (300, 2))
    receptions = Receptions(channel, alive, offset)
    found = [receptions.reception(sensor, *at) for sensor, at in zip(sensors, places, strict=True)]
    delivery = channel.delivery(sensors, places + offset) * alive[sensors]
    assert 0.1 < delivery.mean() < 0.9
    assert [each["delivery"] for each in found] == pytest.approx(delivery)
    throughput = channel.throughput(sensors, places + offset)
    assert [each["throughput"] for each in found] == pytest.approx(throughput)


@pytest.mark.parametrize("faults", FAULTS)
def test_a_round_leaves_and_loses_what_the_fluid_model_makes_of_its_contacts(faults):
    rng, problem = np.random.default_rng(1), scattered(1, sensors=8, buffer=2000)
    plan, contacts, held = visiting_each(problem), [], rng.uniform(0, 2000, 8)
    model = FluidModel(problem, plan.rounds[0].next_hop).with_rates(rng.uniform(0, 8, 8))
    conditions = Conditions(model, Channel(problem, faults, rng), np.zeros(2), 1.2)
    script = RoundScript(TimedPlan("", plan), 0)
    outcome = RoundRehearsal(script, 0, conditions, held, rng, contacts).play()
    ledger = model.play(held, outcome.seconds, Contacts.standing(contacts)).ledger
    assert outcome.lost.any()
    # They differ by the bytes that come in while a lost packet is being waited for.
    assert outcome.held == pytest.approx(ledger.held, abs=40)
    assert outcome.lost == pytest.approx(ledger.lost, abs=40)


@pytest.mark.parametrize("delivery", [0.3, 0.9])
def test_quick_draws_take_as_long_to_upload_as_numpys(delivery):
    def seconds(kind):
        rng = np.random.default_rng(0)
        return [kind(128, rng).outcome(1e4, 6000, delivery, 31250)["seconds"] for _ in range(1500)]

    quick, usual = seconds(QuickExchanges), seconds(Exchanges)
    assert np.mean(quick) == pytest.approx(np.mean(usual), rel=0.08)
    assert np.std(quick) == pytest.approx(np.std(usual), rel=0.15)


def test_straight_detours_take_about_as_long_as_routed_ones():
    script = RoundScript(TimedPlan("", visiting_each(scattered(2, sensors=6))), 0)
    for transfer, start in enumerate(script.timed.round.transfers.start):
        detour, _ = script.detour(transfer, max(round(start) - 5, 0))
        for drive in (0, 1), (1, 2), (1, None), (2, None):
            routed = Detour._drive_time(detour, *drive)
            assert detour._drive_time(*drive) == pytest.approx(routed, abs=2)


def test_an_interrupted_study_reports_the_missions_so_far():
    plan = visiting_each(scattered(0, sensors=3, buffer=10))
    with cancellable(CancelToken()) as token:
        token.cancel()
        risk = assess(plan, Faults(lateness=0.1, seeds=50))
    assert (risk.seeds, risk.loss_chance) == (1, 1)
