import pytest

from wsn_mobile_sink.planners.diagnosis import search


@pytest.fixture(autouse=True)
def no_more_robots(request, monkeypatch):
    """More robots take the longest to try, so only the tests of that remedy do."""
    if request.path.name != "test_more_robots.py":
        monkeypatch.setattr(search, "more_robots", lambda *_: None)
