"""Which sensor attributes are defaults that the user never gave."""

import numpy as np
import pytest

from problems import problem_at
from reported_plans import CORNERS, with_field
from wsn_mobile_sink.model.provenance import AttributeColumn, Provenance
from wsn_mobile_sink.report.inputs import defaults_used


def sentences(columns, attributes=None, **settings):
    provenance = None if columns is None else Provenance("f.csv", columns=columns)
    problem = with_field(problem_at(CORNERS, (0, 0), attributes, **settings), provenance=provenance)
    return {each.attribute: each.sentence for each in defaults_used(problem)}


@pytest.mark.parametrize("columns", [{}, None], ids=["no column", "not from a file"])
def test_an_attribute_that_a_flag_gave_is_no_default(columns):
    found = sentences(columns, rate=5, range=30)
    assert list(found) == ["buffer", "energy"]
    assert found["energy"].startswith("Every sensor has the default --energy of 100 J.")


def test_a_column_that_happens_to_hold_the_default_is_no_default():
    assert "energy" not in sentences({"energy": AttributeColumn("Battery", "J", 1.0)})


def test_blank_cells_are_counted():
    columns = {"rate": AttributeColumn("Rate", "B/s", 1.0, blank=("s2",))}
    found = sentences(columns, {"rate": np.array([2.0, 2.0, 9.0])})
    assert found["rate"].startswith("1 of 3 sensors has the default --rate of 2 B/s.")


def test_values_that_were_given_in_python_are_no_defaults():
    found = sentences(None, {"rate": np.array([2.0, 2.0, 9.0]), "energy": 7.0})
    assert list(found) == ["buffer", "range"]
