"""How slow the radio is, measured as it is used. Time-outs and the size of a batch follow that."""

import math

from wsn_mobile_sink.model.radio import BATCH, answer_time

FIRST_GUESS = 0.25  # s a packet, until an answer has been timed
SMOOTHING = 0.3  # of each new sample
BATCH_TIME = 6.5  # s that an answer should take at most, as the robot moves on meanwhile
MIN_BATCH = 8  # packets; one acknowledgement of protocol 1 holds so many readings


class Airtime:
    """Running estimates of the seconds that a packet takes, and of when the channel is free.

    All packets share one channel, so each waits for those that were sent before it.
    """

    def __init__(self) -> None:
        self.packet_time = FIRST_GUESS
        self.is_measured = False
        self._latency = 0.0  # s from an ask's turn on the air to the first packet of its answer
        self._busy_until = -math.inf

    @property
    def answer_time(self) -> float:
        """The seconds of quiet after which an ask, or the end of its answer, counts as lost."""
        # The latency is that of two packets: the ask, and the first of its answer.
        return answer_time(max(self.packet_time, self._latency / 2))

    @property
    def batch(self) -> int:
        """How many packets of readings to ask for."""
        if not self.is_measured:  # an ask that is repeated too soon then wastes little
            return MIN_BATCH
        fitting = int(BATCH_TIME / max(self.packet_time, 1e-6) / MIN_BATCH) * MIN_BATCH
        return min(max(fitting, MIN_BATCH), BATCH)

    def queue(self, time: float, packets: int) -> float:
        """Note that some downlinks have been sent, and return when their turn on the air comes."""
        turn = max(self._busy_until, time)
        self._busy_until = turn + packets * self.packet_time
        return turn

    def note_latency(self, time: float, seconds: float) -> None:
        """Take the seconds that an answer took to begin. The channel's queue is then empty."""
        self._busy_until = time
        self._latency += SMOOTHING * (max(seconds, 0.0) - self._latency)

    def note_packet_time(self, seconds: float) -> None:
        """Take a measurement of the seconds between two packets."""
        self.packet_time += (SMOOTHING if self.is_measured else 1) * (seconds - self.packet_time)
        self.is_measured = True
