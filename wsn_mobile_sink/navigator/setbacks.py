"""What has gone wrong lately, for the navigator's diagnostics."""

import logging

log = logging.getLogger(__name__)


class Setbacks:
    """The sensors or places with which one thing has gone wrong, in this round or the last."""

    def __init__(self, wording: str) -> None:
        self._wording = wording
        self._earlier: set[str] = set()
        self._latest: set[str] = set()

    def add(self, names: list[str]) -> None:
        if names:
            log.warning("%s %s", self._wording, ", ".join(names))
            self._latest.update(names)

    def close_round(self) -> None:
        """Forget those of the round before the one that has just ended."""
        self._earlier, self._latest = self._latest, set()

    @property
    def names(self) -> list[str]:
        return sorted(self._earlier | self._latest)

    def __str__(self) -> str:
        return f"{self._wording} {', '.join(self.names)}"
