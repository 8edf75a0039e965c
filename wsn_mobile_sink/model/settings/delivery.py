"""The parameters of the `sensor_field` node for loggers' files, and for delivery to a server."""

from dataclasses import dataclass

from wsn_mobile_sink.model.settings.table import SettingsTable, setting
from wsn_mobile_sink.model.settings.values import non_negative, positive, switch, text


# fmt: off
@dataclass(frozen=True, kw_only=True)
class DeliverySettings(SettingsTable):
    """Where the store's contents go. The command `wsn-sink deliver` has these as flags."""

    deliver_readings: str | None = setting(None, text, "TARGET", "sensor_field",
        "Send the readings to postgresql://USER@HOST/DATABASE, or to the file of another store.")
    deliver_files: str | None = setting(None, text, "TARGET", "sensor_field",
        "Send the loggers' files to a folder, or by rsync to HOST:FOLDER or rsync://HOST/MODULE.")
    free_delivered: bool = setting(False, switch, "", "sensor_field",
        "Delete from the robot what the server has.")


@dataclass(frozen=True, kw_only=True)
class FileAndDeliverySettings(DeliverySettings):
    """With those that only the node takes."""

    deliver_period: float = setting(10.0, positive, "s", "sensor_field",
        "How often the node tries to reach the server, and sends what is new.")
    file_urls: str | None = setting(None, text, "FILE", "sensor_field",
        "A table with the columns id and url: the folder in which each Wi-Fi logger offers files.")
    disk_reserve: float = setting(500e6, non_negative, "B", "sensor_field",
        "The room on the store's disk that files must leave free, so that readings still fit.")
# fmt: on
