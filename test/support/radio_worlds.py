"""Made-up radios and the logs of drives past them. Only `Shadowed` is like the learner's model."""

import numpy as np

from problems import problem_at
from wsn_mobile_sink.model.arrays import norm
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.settings.fading import FadingSettings
from wsn_mobile_sink.sim.shadowing import ShadowedCoverage

RANGE = 20.0


class Disks:
    """Sensors in a row, declared at `RANGE`. Every packet arrives within the true range."""

    def __init__(self, ranges):
        self.ranges = np.array(ranges, dtype=float)
        self.field = problem_at([(100 + 100 * k, 50) for k in range(len(ranges))]).field

    def delivery(self, sensors, places):
        offsets = places - self.field.positions[sensors]
        return self.by_offset(offsets / self.ranges[sensors, np.newaxis])

    def by_offset(self, offsets):
        """The offsets are in true ranges."""
        return 1.0 * (norm(offsets) <= 1)

    def rssi(self, sensors, places, rng):
        return np.full(len(sensors), np.nan)

    def log(self, sensors=None, passes=4, rows=40, seed=0):
        """Straight passes by each sensor, from near to far, at random headings."""
        rng, along = np.random.default_rng(seed), np.linspace(-1.4, 1.4, rows)[:, np.newaxis]
        logs, gaps = [], np.linspace(0.15, 0.8, passes)
        for sensor in range(len(self.ranges)) if sensors is None else sensors:
            for angle, gap in zip(rng.uniform(0, 2 * np.pi, passes), gaps, strict=True):
                out = np.array([np.cos(angle), np.sin(angle)])
                offsets = RANGE * (gap * out + along * out[::-1] * [1, -1])
                logs.append(self.log_at(sensor, offsets, rng))
        return PacketLog.joined(logs)

    def log_at(self, sensor, offsets, rng, packets=1):
        sensors, places = np.full(len(offsets), sensor), self.field.positions[sensor] + offsets
        heard = rng.binomial(packets, self.delivery(sensors, places))
        rssi = np.where(heard, self.rssi(sensors, places, rng), np.nan)
        return PacketLog(sensors, places, heard, packets - heard, rssi)

    def places(self, count=4000):
        """Sensors, and a place within 1.5 declared ranges of each."""
        rng = np.random.default_rng(99)
        sensors = rng.integers(len(self.ranges), size=count)
        return sensors, self.field.positions[sensors] + RANGE * rng.uniform(-1.5, 1.5, (count, 2))


class Ramps(Disks):
    """All packets arrive to half of the range, then fewer, down to 40% at its edge."""

    def by_offset(self, offsets):
        return super().by_offset(offsets) * np.minimum(1, 1.6 - 1.2 * norm(offsets))


class Walled(Disks):
    """Nothing passes a wall a quarter of the range to the east of each sensor."""

    def by_offset(self, offsets):
        return super().by_offset(offsets) * (offsets[:, 0] < 0.25)


class Noisy(Disks):
    """Interference takes 30% of the packets at any distance."""

    def by_offset(self, offsets):
        return 0.7 * super().by_offset(offsets)


class Shadowed(Disks):
    """The emulated field's radios, with 6 dB of shadowing."""

    def __init__(self, ranges):
        super().__init__(ranges)
        settings, rng = FadingSettings(shadowing=6), np.random.default_rng(1)
        self.truth = ShadowedCoverage(self.field.positions, self.ranges, settings, rng)

    def delivery(self, sensors, places):
        return self.truth.delivery(sensors, places)

    def rssi(self, sensors, places, rng):
        return np.round(self.truth.margin(sensors, places) + rng.normal(-95, 2, len(sensors)))


def log_csv(field, log):
    """A log whose rows are single packets, as a table."""
    rows = [
        f"{time},{field.ids[sensor]},{x:.2f},{y:.2f},{heard},{'' if np.isnan(rssi) else rssi}\n"
        for time, (sensor, (x, y), heard, rssi) in enumerate(
            zip(log.sensor, log.place, log.heard, log.rssi, strict=True)
        )
    ]
    return "time,sensor,x,y,heard,rssi\n" + "".join(rows)
