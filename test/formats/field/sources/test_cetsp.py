"""Close-enough instances, in the forms that Mennell's files have."""

import pytest

from field_files import read
from wsn_mobile_sink.model.errors import InputError

DISKS = "12.125 5.250 1.7 7.125 31\r\n-2.500 2.375 0 1.500 6\r\n\r\n"
FOOTER = "\r\n//Max demand =  31 \r\n//278 165 depot in original form"


@pytest.mark.parametrize("depot", ["//Depot: 2.125, 1.750, 0", "//Depot is 2.125, 1.750, 0"])
def test_disks_are_sensors_and_the_comment_gives_the_base(tmp_path, depot):
    field = read(tmp_path, DISKS + depot + FOOTER, "few.cetsp")
    assert field.ids == ("s1", "s2")
    assert field.positions.tolist() == [[12.125, 5.25], [-2.5, 2.375]]
    assert field.range.tolist() == [7.125, 1.5]
    assert field.base.tolist() == [2.125, 1.75]


def test_a_line_that_is_no_disk_is_named(tmp_path):
    with pytest.raises(InputError, match="line 4: '3 4' is not"):
        read(tmp_path, DISKS + "3 4\n//Depot: 0, 0, 0", "few.cetsp")


def test_a_table_with_such_a_comment_is_still_a_table(tmp_path):
    field = read(tmp_path, "//Depot: 0, 0, 0\nid,x,y\nbase,0,0\noak,30,4\n")
    assert field.ids == ("oak",)
