"""Starting and following the visits to the loggers that have files."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass

from wsn_mobile_sink.bridge.files.accounts import FileAccounts
from wsn_mobile_sink.bridge.files.file_store import FileStore
from wsn_mobile_sink.bridge.files.offers import Source
from wsn_mobile_sink.bridge.files.visit import FileLogger, Visit
from wsn_mobile_sink.formats.wording import amount
from wsn_mobile_sink.model.field import Field

log = logging.getLogger(__name__)

REST = 2.0  # s for which a visit's outcome stands, and the logger is not asked again
RETRY_TIME = 0.3  # s, at least, between two starts
MAX_VISITS = 4  # at once
CLOSING_TIME = 1.0  # s for which a visit is waited for when the node ends


@dataclass
class _Followed:
    """A visit, and how much of it has been accounted for."""

    visit: Visit
    started: float
    is_listed: bool = False
    received: int = 0
    stored: int = 0
    ended: float | None = None


class Fetcher:
    """Never waits for a logger, as each visit has its own thread.

    Sensors are numbers in the field, amounts are bytes, and times are seconds on any one clock.
    """

    def __init__(self, field: Field, files: FileStore) -> None:
        self._field, self._files = field, files
        self.accounts = FileAccounts(field.buffer)
        self._loggers: dict[int, FileLogger] = {}
        self._latest: dict[int, _Followed] = {}
        self._too_full: set[int] = set()
        self._tried: set[int] = set()
        self.problems: dict[int, str] = {}
        """By sensor, why its last visit left a file behind."""
        totals = files.totals()
        self.count = sum(count for count, _ in totals.values())
        """The files that have ever been stored."""
        self.accounts.collected[:] = [totals.get(name, (0, 0))[1] for name in field.ids]

    @property
    def visiting(self) -> list[int]:
        """The sensors whose visits are under way."""
        return [sensor for sensor, each in self._latest.items() if each.ended is None]

    def add(self, sensor: int, source: Source) -> None:
        """Know a sensor as one that has files."""
        self._loggers[sensor] = FileLogger(self._field.ids[sensor], source)
        self.accounts.offers_files[sensor] = True

    def last_visited(self, sensor: int) -> float:
        """When its latest visit that was no probe began."""
        latest = self._latest.get(sensor)
        return latest.started if latest and latest.visit.down_to < math.inf else -math.inf

    def done(self, time: float, sensor: int, down_to: float) -> bool:
        """Whether a visit has just left the logger no more than `down_to` that can be fetched."""
        latest = self._latest.get(sensor)
        if latest is None or latest.ended is None or time - latest.ended >= REST:
            return False
        visit = latest.visit
        if visit.offers is None:  # if it has answered, it will not do better when asked again
            return visit.problem is not None
        return visit.held - visit.passed_over <= down_to and visit.link_failure is None

    def serve(self, time: float, wanted: Mapping[int, float], *, is_radio_busy: bool) -> list[int]:
        """Start visits, and return their sensors.

        `wanted` has the sensors, most urgent first, each with what it may keep. A visit that is no
        longer wanted goes on while it can, unless it is in another's way.
        """
        wanted = {each: left for each, left in wanted.items() if not self.done(time, each, left)}
        due = dict(list(wanted.items())[:MAX_VISITS])
        is_air_wanted = is_radio_busy or any(left < math.inf for left in due.values())
        for sensor in self.visiting:
            visit = self._latest[sensor].visit
            if sensor in due:
                visit.down_to = min(visit.down_to, due[sensor])
            elif is_air_wanted:
                visit.stop()
        started = []
        for sensor, down_to in due.items():
            latest, pause = self._latest.get(sensor), RETRY_TIME if down_to < math.inf else REST
            if latest is None or (latest.ended is not None and time - latest.started >= pause):
                visit = Visit(self._loggers[sensor], self._files, down_to)
                self._latest[sensor] = _Followed(visit, time)
                started.append(sensor)
        return started

    def follow(self, time: float, horizon: float) -> dict[int, bool]:
        """Bring the accounts up to date. Say who has been heard (true) or has failed to answer.

        `horizon` is the seconds over which a rate must be measured.
        """
        heard = {}
        for sensor in self.visiting:
            followed = self._latest[sensor]
            visit, is_over = followed.visit, followed.visit.is_over
            if self._account(sensor, followed, time, horizon):
                heard[sensor] = True
            if is_over:
                followed.ended = time
                self.accounts.note_transfer(sensor, visit.received, visit.seconds)
                self._note_problem(sensor, visit)
                if visit.link_failure or visit.problem:
                    heard.setdefault(sensor, visit.link_failure is None)
        return heard

    def close(self) -> None:
        visits = [self._latest[sensor].visit for sensor in self.visiting]
        for visit in visits:
            visit.stop()
        for visit in visits:
            visit.join(CLOSING_TIME / len(visits))

    def _account(self, sensor: int, followed: _Followed, time: float, horizon: float) -> bool:
        """Say whether anything has come since the last call."""
        visit, accounts = followed.visit, self.accounts
        if (offers := visit.offers) is None:
            return False
        has_news, received = not followed.is_listed, visit.received
        if not followed.is_listed:
            accounts.note_listing(sensor, time, offers, horizon)
            self._check_buffer(sensor, sum(offer.size for offer in offers))
        stored = visit.stored[followed.stored :]
        accounts.held[sensor] = visit.held
        accounts.collected[sensor] += sum(offer.size for offer in stored)
        self.count += len(stored)
        has_news |= received > followed.received or bool(stored)
        followed.is_listed, followed.received = True, received
        followed.stored += len(stored)
        return has_news

    def _note_problem(self, sensor: int, visit: Visit) -> None:
        if sensor not in self._tried and visit.down_to < math.inf:
            self._tried.add(sensor)
            if visit.offers is None and visit.link_failure:  # its address may be mistyped
                name = self._field.ids[sensor]
                log.warning("%s has not listed its files yet: %s", name, visit.link_failure)
        if visit.problem:
            if visit.problem != self.problems.get(sensor):
                log.warning("%s", visit.problem)
            self.problems[sensor] = visit.problem
        elif visit.offers is not None and visit.down_to < math.inf and not visit.link_failure:
            self.problems.pop(sensor, None)

    def _check_buffer(self, sensor: int, offered: float) -> None:
        if offered > (buffer := self._field.buffer[sensor]) and sensor not in self._too_full:
            self._too_full.add(sensor)
            log.warning(
                "%s offers %s of files, but plans take its buffer to be %s; give its true buffer",
                *(self._field.ids[sensor], amount(offered), amount(buffer)),
            )
