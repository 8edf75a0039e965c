"""Types for receptions.pyx, the channel at one place at a time. See that file."""

from wsn_mobile_sink.model.arrays import Bools, Points
from wsn_mobile_sink.sim.channel import Channel

class Receptions:
    is_mapped: bool
    def __init__(self, channel: Channel, alive: Bools, offset: Points) -> None: ...
    def reception(self, sensor: int, x: float, y: float) -> dict[str, float]: ...
