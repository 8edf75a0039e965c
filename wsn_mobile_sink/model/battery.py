"""The robot's battery, which drains and charges linearly."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.shared import Settings


@dataclass(frozen=True)
class Battery:
    """A charge is a share of the full battery, from 0 to 1. Any rest at the depot charges it."""

    run_time: float  # s of driving on a full charge
    charge_time: float = 0.0  # s from empty to full; 0 for a battery that is swapped
    standing_draw: float = 1.0  # what standing away from the depot draws, as a share of driving

    @classmethod
    def of(cls, settings: Settings) -> "Battery | None":
        """The battery that the settings describe; None without `run_time`."""
        if settings.run_time is None:
            return None
        return cls(settings.run_time, settings.charge_time, settings.standing_draw)

    def used(self, driving: float, standing: float = 0.0) -> float:
        """The charge that so many seconds of driving and of standing take."""
        return (driving + self.standing_draw * standing) / self.run_time

    def charged(self, charge: float, rest: float) -> float:
        """The charge after `rest` seconds at the depot."""
        return min(charge + rest / self.charge_time, 1.0) if self.charge_time else 1.0

    def rest_needed(self, charge: float, wanted: float) -> float:
        """The seconds at the depot that raise `charge` to `wanted`."""
        return max(wanted - charge, 0.0) * self.charge_time
