import logging
import sys
import threading

from wsn_mobile_sink.cli import progress
from wsn_mobile_sink.cli.progress import CLEAR_LINE, showing_search
from wsn_mobile_sink.tours.search_budget import SearchBudget


class Terminal:
    def __init__(self):
        self.text, self._changed = "", threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self._changed:
            self.text += text
            self._changed.notify()

    def flush(self):
        pass

    def shows(self, text):
        with self._changed:
            return self._changed.wait_for(lambda: text in self.text, timeout=120)


def test_the_line_is_up_with_or_without_a_search_and_is_cleared(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "REDRAW_PERIOD", 0.01)
    handlers = list(logging.getLogger("wsn_mobile_sink").handlers)
    with showing_search():
        assert terminal.shows("Planning, ")
        monkeypatch.setattr(progress, "STALE", 120)
        for _ in SearchBudget().steps(1, "Ordering stops"):
            assert terminal.shows("Ordering stops: 0%, ")
    assert terminal.text.endswith(CLEAR_LINE)
    assert logging.getLogger("wsn_mobile_sink").handlers == handlers


def test_a_pipe_gets_no_progress(capsys):
    with showing_search():
        list(SearchBudget().steps(3))
    assert not capsys.readouterr().err
