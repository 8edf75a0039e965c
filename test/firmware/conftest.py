import pytest

import c_loggers


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    """The library under test/support/c_loggers.py, with sanitizers."""
    return c_loggers.build(tmp_path_factory.mktemp("firmware"))
