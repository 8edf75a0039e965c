"""The parameters of the `navigator` node."""

from dataclasses import dataclass

from wsn_mobile_sink.model.table import Table, setting
from wsn_mobile_sink.model.values import one_of, positive, switch, whole


# fmt: off
@dataclass(frozen=True)
class NavigatorSettings(Table):
    driver: str = setting("direct", one_of("direct"), "NAME", "navigator",
        "How the robot is driven.")
    autostart: bool | None = setting(None, switch, "", "navigator",
        "Drive without waiting for `resume`. Unset, it does so only on simulated time.")
    rounds: int = setting(0, whole(0), "N", "navigator",
        "How many rounds to drive; 0 is for ever.")
    upload_timeout: float = setting(10.0, positive, "s", "navigator",
        "How long to wait for a sensor that sends nothing.")
# fmt: on
