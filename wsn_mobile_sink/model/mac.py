"""What a medium access control (MAC) protocol takes from the radio's rate and adds to its energy.

The one protocol so far is IEEE 802.15.4 at 2.4 GHz, with unslotted CSMA/CA and acknowledgements.
docs/packet-level.md compares these figures with ns-3's.
"""

import math
from dataclasses import dataclass

from wsn_mobile_sink.model.settings.shared import Settings

IEEE_802_15_4_RATE = 250_000.0  # bit/s

MAX_DATA = 112  # B in a frame of 127, after the MAC's 11 and 4 for the origin and sequence number
FRAMING = 6 + 11 + 4  # B sent with each frame's data: the PHY's header, and those two

# Between frames, in the time of one byte (32 µs): the mean first back-off, the clear channel
# assessment, two turnarounds, the acknowledgement, and the long interframe space.
GAPS = 35 + 4 + 2 * 6 + 11 + 20

HEADROOM = 0.1
"""The share of each transfer that is kept for the robot's polls, and for retries."""


@dataclass(frozen=True)
class Overheads:
    """The cost of a byte of data, as multiples of its cost on a bare link."""

    bytes_sent: float = 1.0
    airtime: float = 1.0  # for which it holds a quiet channel
    upload_time: float = 1.0  # that a plan allows for it

    @classmethod
    def of(cls, settings: Settings) -> "Overheads":
        """Those of the MAC that the settings name; without one, none."""
        return cls() if settings.mac is None else cls.ieee_802_15_4(settings.packet_size)

    @classmethod
    def ieee_802_15_4(cls, packet_size: float) -> "Overheads":
        """Those of packets of `packet_size` bytes, each split into the fewest frames."""
        frames_per_byte = math.ceil(packet_size / MAX_DATA) / packet_size
        airtime = 1 + (FRAMING + GAPS) * frames_per_byte
        return cls(1 + FRAMING * frames_per_byte, airtime, airtime / (1 - HEADROOM))
