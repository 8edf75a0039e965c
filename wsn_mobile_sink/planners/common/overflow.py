"""How soon buffers fill, and how long the link takes to empty them."""

import numpy as np

from wsn_mobile_sink.model.arrays import Floats
from wsn_mobile_sink.model.problem import Problem


def overflow_times(problem: Problem) -> Floats:
    """The seconds in which each empty buffer fills, leaving its reserve free.

    The result has shape (sensors,), and is infinite where the rate is 0. Relayed data is not
    counted.
    """
    return times_to_fill(problem.safe_buffer, problem.field.rate)


def times_to_fill(room: Floats, inflow: Floats) -> Floats:
    """The seconds in which each `inflow` (B/s) fills its `room` (B); infinite where it is 0."""
    seconds = np.full(len(inflow), np.inf)
    np.divide(room, inflow, out=seconds, where=inflow > 0)
    return seconds


def upload_share(rate: Floats, throughput: Floats | float) -> Floats:
    """The seconds of upload needed for each second in which a buffer has been filling.

    Both arguments are in B/s. The buffer keeps filling during the upload, so the result is rate /
    (throughput - rate). Where the link is too slow ever to empty it, it is rate / throughput.
    """
    return rate / (throughput - rate * (rate < throughput))


def link_notes(problem: Problem) -> list[str]:
    """A note for the plan if the sensors make data faster than the fastest link tier carries it."""
    made, carried = 8 * problem.field.rate.sum(), 8 * problem.link.throughput.max()
    if made < carried:
        return []
    return [
        f"The sensors make {made:,.0f} bit/s and the link carries {carried:,.0f} bit/s, "
        "so no speed is enough."
    ]
