"""The settings of radio fading in the emulated field and in `simulate`. Planners never see them."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import between, positive

FADING = "fading"


# fmt: off
@dataclass(frozen=True, kw_only=True)
class FadingSettings(SettingsTable):
    """With the defaults, each range is a perfect disk and no packet is lost."""

    packet_loss: float = setting(0.0, between(0, 0.99), "share", FADING,
        "The share of the packets to and from the robot that are lost at any distance, and sent "
        "again.")
    shadowing: float | None = setting(None, between(0, 30), "dB", FADING,
        "Make the radios fade: packets get rarer with distance, so that half arrive at the "
        "declared range, and the signal varies from place to place with this standard deviation. 0 "
        "is path loss alone.")
    shadowing_distance: float = setting(10.0, positive, "m", FADING,
        "The distance over which the shadowing's correlation falls to 1/e.")
    path_loss_exponent: float = setting(3.0, between(1, 8), "NUMBER", FADING,
        "How fast a fading signal weakens with distance: 2 in free space, 3 to 4 among trees.")
    weak_sensors: float = setting(0.0, between(0, 1), "share", FADING,
        "The share of the sensors, drawn at random, whose range is less than declared.")
    weak_range: float = setting(0.5, between(0, 1), "share", FADING,
        "How much of its declared range a weak sensor has.")
# fmt: on
