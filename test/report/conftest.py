"""A browser for the tests of the pages."""

import pytest

from browser import Page, start_chromium


@pytest.fixture(scope="session")
def chromium():
    """One browser for all the tests, as it takes longer to start than most take to run."""
    with start_chromium() as session:
        yield session


@pytest.fixture
def page(chromium, tmp_path):
    """Whatever a test does, the console must stay empty and the page must ask for nothing."""
    opened = Page(chromium, tmp_path / "report.html")
    yield opened
    assert (opened.console(), opened.requests()) == ([], [])
