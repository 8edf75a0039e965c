"""The CSV file of a sweep's results. It is also the only state that a sweep needs to resume."""

import csv
import io
import logging
import os
import time
from collections.abc import Iterable, Iterator

from wsn_mobile_sink.formats.files import errors_prefixed, read_text, write_atomically
from wsn_mobile_sink.formats.spreadsheet import csv_text, unguarded
from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.study.comparison import DONE, FAILED, REFUSED
from wsn_mobile_sink.study.measures import MEASURES
from wsn_mobile_sink.study.sweep.runs import Record, Run
from wsn_mobile_sink.study.sweep.study_file import Study

log = logging.getLogger(__name__)

LAST = ["cpu_time", "message", "run"]
SAVING_SHARE = 0.05  # the most of a sweep's time that goes on rewriting the file
REMEDY = "give another name, or --restart to replace it"


class Results:
    """The records of a study, loaded from and saved to the CSV file at `path`.

    The file is replaced atomically, so killing the sweep cannot leave a partial row. Unless
    `restart` is set, an existing file is loaded; it raises InputError if it is damaged or belongs
    to another study. With no `path`, nothing is loaded or saved.
    """

    def __init__(self, study: Study, path: str | None, *, restart: bool = False) -> None:
        self._study, self._path, self._next_save = study, path, 0.0
        varied = {name: None for each in study.experiments for name in each.vary}
        self._labels = ["experiment", "field", "planner", *varied, "seed"]
        self._records: dict[object, Record] = {}
        if path is not None and not restart and os.path.isfile(path):
            text = read_text(path)
            with errors_prefixed(path):
                self._records = {record["run"]: record for record in self._earlier(text)}

    @property
    def records(self) -> list[Record]:
        """The records so far, in the study's order and not in the order in which runs ended."""
        return [self._records[run.id] for run in self._study.runs if run.id in self._records]

    @property
    def rows(self) -> list[Record]:
        """The records, each with every column of the file, in that order."""
        columns = self._columns
        return [{name: record.get(name) for name in columns} for record in self.records]

    @property
    def csv(self) -> str:
        """The text of the file."""
        return csv_text([self._columns, *(list(row.values()) for row in self.rows)])

    @property
    def to_do(self) -> list[Run]:
        """The runs with no record yet, and the failed runs, whose worker may have been at fault."""
        settled = {key for key, record in self._records.items() if record["status"] != FAILED}
        return [run for run in self._study.runs if run.id not in settled]

    def add(self, record: Record) -> None:
        """Keep a record, and save unless saving would exceed `SAVING_SHARE` of the time."""
        self._records[record["run"]] = record
        if time.monotonic() >= self._next_save:
            self.save()

    def add_all(self, records: Iterable[Record]) -> None:
        """Keep the records as they come. All that came are saved, however that ends."""
        added = False
        try:
            for record in records:
                added = True
                self.add(record)
        finally:
            if added:
                self.save()

    def save(self) -> None:
        """Rewrite the whole file."""
        if self._path is not None:
            began = time.monotonic()
            write_atomically(self._path, self.csv)
            self._next_save = began + (time.monotonic() - began) / SAVING_SHARE

    def warn_of_unfinished(self) -> None:
        """Log how many runs were refused and how many failed, with the first message of each."""
        for status in (REFUSED, FAILED):
            if some := [record for record in self.records if record["status"] == status]:
                first = f"{some[0]['planner']}: {some[0]['message']}"
                log.warning(
                    "%d of %d runs %s; first %s", len(some), len(self._study.runs), status, first
                )

    @property
    def _columns(self) -> list[str]:
        first = [*self._labels, "status", *MEASURES]
        methods_own = {name for record in self.records for name in record} - {*first, *LAST}
        return [*first, *sorted(methods_own), *LAST]

    def _earlier(self, text: str) -> Iterator[Record]:
        try:
            columns, *rows = [row for row in csv.reader(io.StringIO(text)) if row] or [LAST]
        except csv.Error as error:
            raise InputError(f"is not a CSV file ({error}); {REMEDY}") from None
        if text.strip() and (columns[-len(LAST) :] != LAST or "status" not in columns):
            raise InputError(f"holds something other than a sweep's results; {REMEDY}")
        runs = {run.id: run for run in self._study.runs}
        figures = columns[columns.index("status") + 1 : -2] if rows else []
        for number, row in enumerate(rows, start=2):
            cells = dict(zip(columns, row, strict=False))
            try:
                found = {name: float(cells[name]) for name in figures if cells[name]}
                status = values.one_of(DONE, REFUSED, FAILED)(cells["status"])
                run = runs.get(cells["run"])
            except (KeyError, ValueError):
                raise InputError(f"row {number}: is damaged; delete it to run it again") from None
            if run is None:
                raise InputError(
                    f"row {number}: is no run of this study, which must have changed; {REMEDY}"
                )
            message = unguarded(cells["message"])
            yield {**found, **run.labels, "status": status, "message": message, "run": run.id}
