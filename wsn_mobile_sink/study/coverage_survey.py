"""Summary statistics and warnings for a coverage map and the packet log that it was learnt from.

`wsn-sink coverage` prints them, and the pictures and the HTML page of a coverage map show them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wsn_mobile_sink.coverage.map import CoverageMap
from wsn_mobile_sink.formats.coverage.coverage_file import coverage_text
from wsn_mobile_sink.formats.wording import counted, listed, quoted, share
from wsn_mobile_sink.model.arrays import Floats, totals
from wsn_mobile_sink.model.coverage import PacketLog
from wsn_mobile_sink.model.field import Field

MEASURED, NEVER_MISSED, NEVER_HEARD = "measured", "never missed", "never heard"
SILENT, NO_PACKETS, FEW_PACKETS = "silent", "no packets", "few packets"
LEAST_PACKETS = 5  # of the heard and of the missed; with fewer, the fit is mostly its prior

HEADINGS = ("Sensor", "Packets", "Heard", "Declared range", "Learnt range", "Evidence")

_NO_MISSES = (
    "The log has no misses, so it shows only how far the sensors reach at least, and nothing of "
    "gaps. Log every packet that was due, with 0 under heard if it was lost."
)
_CAUTIONS = {
    NEVER_MISSED: "No packet of {} was missed, so the edge of the coverage was not found.",
    NEVER_HEARD: "No packet of {} was heard, so only an upper bound of the range is known.",
    SILENT: "The last packets of {} were all missed even from close by: no coverage is left.",
    FEW_PACKETS: "Few packets of {} were heard, or few missed, so the range is mostly inferred.",
    NO_PACKETS: "No packet of {} is in the log, so the range is inferred and not measured.",
}


class SensorFigures(NamedTuple):
    """One sensor's packet counts, and its declared and learnt ranges."""

    id: str
    packets: int
    share_heard: float | None
    declared_range: float  # m
    learnt_range: float  # m at which delivery is half of its peak
    extent: float  # m
    evidence: str  # `MEASURED`, or why the learnt range is less sure

    @property
    def cells(self) -> list[str]:
        """The figures as text, in the order of `HEADINGS`."""
        heard = "" if self.share_heard is None else share(self.share_heard)
        ranges = (f"{metres:,.1f} m" for metres in (self.declared_range, self.learnt_range))
        return [self.id, f"{self.packets:,}", heard, *ranges, self.evidence]


@dataclass(frozen=True, eq=False)
class CoverageSurvey:
    """A learnt coverage map together with its inputs: the field, the log and the ranges."""

    field: Field
    log: PacketLog
    reach: Floats  # m, by sensor, as declared before learning
    coverage: CoverageMap

    @cached_property
    def sensors(self) -> list[SensorFigures]:
        """The figures of each sensor, in the field's order."""
        heard, missed = (
            totals(self.log.sensor, counts.astype(np.float64), len(self.field)).tolist()
            for counts in (self.log.heard, self.log.missed)
        )
        ranges = self.coverage.ranges
        return [
            SensorFigures(
                id=self.field.ids[number],
                packets=(packets := int(heard[number] + missed[number])),
                share_heard=heard[number] / packets if packets else None,
                declared_range=float(self.reach[number]),
                learnt_range=round(float(ranges[number]), 2),
                extent=round(sensor.extent, 2),
                evidence=SILENT if sensor.is_silent else _evidence(heard[number], missed[number]),
            )
            for number, sensor in enumerate(self.coverage.sensors)
        ]

    @property
    def figures(self) -> dict[str, Any]:
        """The object that `wsn-sink coverage --json` prints."""
        return {
            "packets": sum(sensor.packets for sensor in self.sensors),
            **vars(self.coverage.channel),
            "sensors": [sensor._asdict() for sensor in self.sensors],
        }

    @property
    def headline(self) -> str:
        """The totals in one line, such as "8 sensors, 1,200 packets, 64% heard"."""
        packets, sensors = self.figures["packets"], len(self.field)
        heard = share(self.log.heard.sum() / max(packets, 1))
        return f"{counted(sensors, 'sensor')}, {counted(packets, 'packet')}, {heard} heard"

    @property
    def channel_summary(self) -> str:
        """The fitted shadowing and the peak delivery ratio, in a sentence or two."""
        channel = self.coverage.channel
        if not self.log.missed.any():
            return "With no misses, the shadowing could not be measured."
        if min(self.log.heard.sum(), self.log.missed.sum()) < LEAST_PACKETS:
            return "Too few packets were heard, or too few missed, to measure the shadowing."
        return (
            f"The range varies by a factor of {np.exp(channel.variance**0.5):.2f} from place to "
            f"place, in patches of about {channel.correlation_length:,.0f} m. With a strong "
            f"signal, {share(channel.peak_delivery)} of the packets arrive."
        )

    @property
    def cautions(self) -> list[str]:
        """A warning for each kind of weak evidence in the log, naming the sensors concerned."""
        cautions = _CAUTIONS if self.log.missed.any() else _CAUTIONS | {NEVER_MISSED: _NO_MISSES}
        return [
            words.format(listed(names, most=5))
            for evidence, words in cautions.items()
            if (names := [quoted(each.id) for each in self.sensors if each.evidence == evidence])
        ]


def survey_json(survey: CoverageSurvey) -> str:
    """The text of the coverage file, which `--coverage` reads."""
    return coverage_text(survey.field, survey.coverage)


def _evidence(heard: float, missed: float) -> str:
    if heard and missed:
        return MEASURED if min(heard, missed) >= LEAST_PACKETS else FEW_PACKETS
    if heard:
        return NEVER_MISSED
    return NEVER_HEARD if missed else NO_PACKETS
