"""The parameters of the `sensor_field` node."""

from dataclasses import dataclass

from wsn_mobile_sink.model.table import Table, setting
from wsn_mobile_sink.model.values import one_of, text


# fmt: off
@dataclass(frozen=True)
class SensorFieldSettings(Table):
    field: str | None = setting(None, text, "FILE", "sensor_field",
        "The file of sensors. Else the example field.")
    source: str = setting("emulated", one_of("emulated"), "NAME", "sensor_field",
        "Where the sensors' data comes from.")
# fmt: on
