"""The transport of a field whose loggers are all web servers. It carries nothing."""

from wsn_mobile_sink.bridge.transports.base import Keeper, Transport


class NoRadio(Transport):
    """It is connected from the start, and drops every downlink."""

    def __init__(self) -> None:
        super().__init__("no radio")
        self.trouble = None

    def send(self, sensor: str, downlink: object) -> None:
        pass

    def _serve(self, keep: Keeper) -> None:
        self.closing.wait()
