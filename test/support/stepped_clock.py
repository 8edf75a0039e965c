"""A clock for search budgets that moves only when a test moves it."""

from wsn_mobile_sink.tours import search_budget


class SteppedClock:
    """Stands in for the module `time` in `search_budget`. Each reading advances it by `step` s."""

    def __init__(self, monkeypatch, step=0.0):
        self.now, self.step = 0.0, step
        monkeypatch.setattr(search_budget, "time", self)

    def monotonic(self):
        self.now += self.step
        return self.now
