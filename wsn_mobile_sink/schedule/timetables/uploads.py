"""Choosing the contact windows of a tour in which its sensors upload.

All windows are in arc lengths, and each result is in the order of the uploads. A sensor uses only
the fastest tier that the tour reaches.
"""

import dataclasses

import numpy as np

from wsn_mobile_sink.model.arrays import Bools, Floats, Ints
from wsn_mobile_sink.schedule.contact_windows import ContactWindows


def at_closest_passes(windows: ContactWindows, on_every_pass: Bools) -> ContactWindows:
    """Each sensor's closest pass; or all of its passes, if `on_every_pass` says so by sensor."""
    windows = _fastest(windows)
    ranked = np.lexsort((windows.distance.round(7), windows.sensor))
    chosen = on_every_pass[windows.sensor]
    chosen[ranked[np.diff(windows.sensor[ranked], prepend=-1) > 0]] = True
    windows = windows[chosen]
    return windows[np.lexsort((windows.leave, windows.closest))]


def in_planned_order(windows: ContactWindows, sensors: Ints, legs: Floats) -> ContactWindows:
    """A window for each visit to `sensors`, with dwell points that keep the visits' order.

    `legs` has about the metres to each visit from the one before. They tell a planned visit from a
    pass on the way to another sensor. A visit to a sensor that is never within reach is left out.
    """
    windows = _fastest(windows)
    enter, leave = windows.enter.tolist(), windows.leave.tolist()
    passes: dict[int, list[int]] = {}
    for row, sensor in enumerate(windows.sensor.tolist()):
        passes.setdefault(sensor, []).append(row)
    rows, entered, expected = [], 0.0, 0.0
    for sensor, leg in zip(sensors.tolist(), legs.tolist(), strict=True):
        expected += leg
        misses = {
            row: (leave[row] < entered, max(enter[row] - expected, expected - leave[row]))
            for row in passes.get(sensor, ())
        }
        if misses:
            rows.append(row := min(misses, key=misses.__getitem__))
            entered = max(entered, enter[row])
            expected = min(max(expected, enter[row]), leave[row])
    chosen = windows[np.array(rows, np.int64)]
    places = np.maximum(chosen.closest, np.maximum.accumulate(chosen.enter))
    places = np.minimum.accumulate(np.minimum(places, chosen.leave)[::-1])[::-1]
    return dataclasses.replace(chosen, closest=np.maximum(places, chosen.enter))


def _fastest(windows: ContactWindows) -> ContactWindows:
    fastest = np.zeros(windows.sensor.max(initial=0) + 1)
    np.maximum.at(fastest, windows.sensor, windows.throughput)
    return windows[windows.throughput == fastest[windows.sensor]]
