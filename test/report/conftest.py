"""A browser for the tests of the pages."""

import pytest

from browser import Page, start_chromium


@pytest.fixture(scope="module")
def chromium():
    with start_chromium() as session:
        yield session


@pytest.fixture
def page(chromium, tmp_path):
    """Whatever a test does, the console must stay empty and the page must ask for nothing."""
    opened = Page(chromium, tmp_path / "report.html")
    yield opened
    assert (opened.console(), opened.requests()) == ([], [])
