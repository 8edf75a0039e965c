"""A plan's figures by small time steps, as a reference for the event-driven plan simulator.

It follows the rules of docs/model.md and uses no code of the package's motion, routing or
simulation. To stay simple it covers only the ideal robot, declared ranges and the default energy
model, with every sensor served.
"""

from itertools import pairwise

import numpy as np

from wsn_mobile_sink.model.plan import BASE, SINK

STEP = 0.5  # s; steps also end at each waypoint and at both ends of each transfer
SAMPLES = 200  # of the link's rate in each step, since the tier may change within it
MAX_CYCLES = 30


def stepped_figures(plan):
    """The predicted figures but `max_age`, from the waypoints, next hops and transfers alone."""
    field, settings = plan.problem.field, plan.problem.settings
    assert settings.ideal
    assert settings.send_power is settings.receive_power is field.link_estimates is None
    rounds = [_SteppedRound(field, settings, round_) for round_ in plan.rounds]
    held = np.zeros(len(field))
    for _ in range(MAX_CYCLES):
        cycle = _CycleTotals(held)
        for round_ in rounds:
            round_.play(cycle)
        if np.allclose(cycle.held, held, rtol=0, atol=0.5):  # bytes; the error of sampling the link
            break
        held = cycle.held
    else:
        raise AssertionError("the buffers reach no steady state")
    made = field.rate.sum() * cycle.seconds
    metres = sum(each.length * each.round.repeat for each in rounds)
    spending = cycle.joules > 0
    return {
        "length": max(round_.length for round_ in rounds),
        "tour_time": max(round_.tour_time for round_ in rounds),
        "period": max(round_.period for round_ in rounds),
        "top_speed": max(round_.top_speed for round_ in rounds),
        "loss_share": cycle.lost / made,
        "lifetime": (field.energy[spending] / cycle.joules[spending]).min() * cycle.seconds,
        "latency": cycle.byte_seconds / (made - cycle.lost),  # Little's law
        "peak_fill": (cycle.fullest / field.buffer).max(),
        "daily_distance": 86400 * metres / cycle.seconds,
    }


class _CycleTotals:
    def __init__(self, held):
        self.held, self.fullest, self.joules = held.copy(), held.copy(), np.zeros(len(held))
        self.seconds = self.lost = self.byte_seconds = 0.0


class _SteppedRound:
    def __init__(self, field, settings, round_):
        self.field, self.settings, self.round = field, settings, round_
        waypoints, transfers = round_.waypoints, round_.transfers
        now, times, points = 0.0, [], []
        self.length = self.top_speed = driving_ends = 0.0
        for number, point in enumerate(waypoints.points):
            if number and (metres := np.linalg.norm(point - points[-1])):
                speed = waypoints.speed[number - 1]
                now = driving_ends = now + metres / speed
                self.length, self.top_speed = self.length + metres, max(self.top_speed, speed)
            times += [now, now + waypoints.dwell[number]]
            points += [point, point]
            now = times[-1]
        self.period, self.tour_time = now, max([driving_ends, *transfers.end])

        def position(time):
            return np.array([np.interp(time, times, axis) for axis in np.transpose(points)]).T

        ticks = np.unique([*np.arange(0, now, STEP), *times, *transfers.start, *transfers.end])
        middles = (ticks[:-1] + ticks[1:]) / 2
        uploader = np.full(len(middles), -1)
        for sensor, start, end in zip(
            transfers.sensor, transfers.start, transfers.end, strict=True
        ):
            uploader[(start < middles) & (middles < end)] = sensor
        distance, capacity = np.zeros((2, len(middles)))
        for step in np.flatnonzero(uploader >= 0):
            sensor, seconds = uploader[step], ticks[step + 1] - ticks[step]
            moments = ticks[step] + seconds * (np.arange(SAMPLES) + 0.5) / SAMPLES
            metres = np.linalg.norm(position(moments) - field.positions[sensor], axis=1)
            distance[step] = metres.mean()
            capacity[step] = self._throughput(sensor, metres).mean() * seconds
        at_depot = np.linalg.norm(position(ticks[1:]) - field.depot, axis=1) < 1e-6
        self.steps = list(zip(np.diff(ticks), uploader, distance, capacity, at_depot, strict=True))

    def play(self, cycle):
        """Add all of the round's repeats to the cycle's totals."""
        backlog, joules = self._forward(cycle.held)  # the routes may have changed
        cycle.joules += joules
        self._store(cycle, backlog)
        inflow, watts = self._forward(self.field.rate)
        on_robot = 0.0
        for seconds, sensor, distance, capacity, at_depot in self.steps * self.round.repeat:
            before = cycle.held.sum() + on_robot
            offered = cycle.held + inflow * seconds
            if sensor >= 0:
                sent = min(offered[sensor], capacity)
                offered[sensor] -= sent
                on_robot += sent
                cycle.joules[sensor] += sent * self._send_cost(distance)
            self._store(cycle, offered)
            cycle.byte_seconds += (before + cycle.held.sum() + on_robot) / 2 * seconds
            if at_depot:
                on_robot = 0.0
        cycle.seconds += self.period * self.round.repeat
        cycle.joules += watts * self.period * self.round.repeat

    def _store(self, cycle, offered):
        cycle.held = np.minimum(offered, self.field.buffer)
        cycle.lost += (offered - cycle.held).sum()
        cycle.fullest = np.maximum(cycle.fullest, cycle.held)

    def _forward(self, amounts):
        """Pass each sensor's bytes along its route. Return the bytes stored and joules spent."""
        field, next_hop = self.field, self.round.next_hop
        stored, joules = np.zeros((2, len(field)))
        for source, amount in enumerate(amounts):
            route = [source]
            while route[-1] >= 0:
                route.append(next_hop[route[-1]])
            for sender, receiver in pairwise(route):
                if receiver == SINK:
                    stored[sender] += amount
                    continue
                assert receiver >= 0 or receiver == BASE, "a sensor is unserved"
                target = field.base if receiver == BASE else field.positions[receiver]
                metres = np.linalg.norm(target - field.positions[sender])
                joules[sender] += amount * self._send_cost(metres)
                if receiver != BASE:
                    joules[receiver] += amount * 8 * self.settings.receive_energy
        return stored, joules

    def _throughput(self, sensor, metres):
        """Bytes per second at each distance, by the nearest tier that covers it."""
        tiers = self.settings.link or [(self.field.range[sensor], self.settings.bit_rate)]
        return np.select(
            [metres <= reach + 1e-4 for reach, _ in tiers], [bits / 8 for _, bits in tiers]
        )

    def _send_cost(self, metres):
        return 8 * (self.settings.send_energy + self.settings.amplifier_energy * metres**2)
