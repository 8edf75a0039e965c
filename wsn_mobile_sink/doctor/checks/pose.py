"""Whether poses come often enough to steer by."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import mean, median

import numpy as np

from wsn_mobile_sink.doctor.findings import Finding, fault, ok, warning
from wsn_mobile_sink.doctor.pose_track import pose_track
from wsn_mobile_sink.doctor.robot_setup import Setup
from wsn_mobile_sink.doctor.snapshot import Snapshot
from wsn_mobile_sink.navigator.guard.freshness import LONGEST_INTERVAL, UpdateRate

GOOD_RATE = 5.0  # Hz
JITTER = 0.05  # the share by which a source's measured rate may be below its nominal one
FASTER = (
    f"Have its publisher run at {GOOD_RATE:g} Hz or more. In robot_localization's EKF the "
    "parameter is frequency, and in slam_toolbox it is transform_publish_period."
)


def check_rate(setup: Setup, seen: Snapshot) -> Iterator[Finding]:
    source, arrivals, position = pose_track(setup, seen)
    if not np.isfinite(position).all():
        advice = "Restart the localisation, and check its inputs for NaN."
        yield fault(f"The pose on {source} is not a valid position and rotation.", advice=advice)
    # Stamps show the source's own rate, whatever the network and this computer's load do to it.
    times = sorted({each.stamp or each.wall_time for each in arrivals})
    if len(times) < 2:
        yield fault(f"The pose on {source} was not updated: it is frozen, or slow.", advice=FASTER)
        return
    gaps = [later - earlier for earlier, later in pairwise(times)]
    rate, usual = 1 / mean(gaps), UpdateRate()
    usual.add(median(gaps))
    comes = f"The pose on {source} comes at {rate:.3g} Hz"
    if max(gaps) > LONGEST_INTERVAL:
        message = f"{comes}, with a gap of {max(gaps):.1f} s, and the navigator needs one a second."
        yield fault(message, advice=FASTER)
    elif not setup.use_sim_time and seen.wall_time - arrivals[-1].wall_time > LONGEST_INTERVAL:
        advice = "Check that its publisher is still running."
        yield fault(f"The pose on {source} came, and then stopped.", advice=advice)
    elif rate < GOOD_RATE * (1 - JITTER):
        yield warning(f"{comes}, which is too slow to steer well.", advice=FASTER)
    elif max(gaps) > usual.timeout:
        advice = "Look for an overloaded computer, or a weak network link."
        message = f"{comes}, with a gap of {max(gaps):.1f} s, at which the guard stops the robot."
        yield warning(message, advice=advice)
    else:
        yield ok(f"{comes}.")


CHECKS = (check_rate,)
