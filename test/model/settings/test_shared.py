import pytest

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings.nodes import NodeSettings
from wsn_mobile_sink.model.settings.shared import Settings


def test_text_and_numbers_give_the_same_settings():
    typed = Settings(link="50:19200, 20:250000", base="-3,4", max_hops="2", ideal="TRUE", speed="2")
    given = Settings(
        link=[[20, 250000], [50, 19200]], base=(-3, 4), max_hops=2.0, ideal=True, speed=2
    )
    assert typed == given
    assert typed.link == ((20.0, 250000.0), (50.0, 19200.0))


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("speed", 0, "at least 0.001"),
        ("speed", "fast", "must be a number"),
        ("speed", True, "must be a number"),
        ("rate", -1, "must not be negative"),
        ("rate", "nan", "finite"),
        ("buffer", 0, "more than 0"),
        ("buffer", 1e300, "at most"),
        ("reserve", 1, "at most 0.99"),
        ("round_time", 0.5, "at least 1"),
        ("max_hops", 1.5, "whole"),
        ("base", "1,2,3", "two numbers"),
        ("link", "20", "METRES:BITS"),
        ("link", "20:0", "METRES:BITS"),
        ("link", "20:9600,50:250000", "no faster"),
        ("ideal", "maybe", "true or false"),
    ],
)
def test_a_bad_value_is_refused_by_its_flag(name, value, cause):
    with pytest.raises(InputError, match=f"--{name.replace('_', '-')} .*{cause}"):
        Settings(**{name: value})


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'round_time'"):
        Settings().updated({"round_tim": 5})


def test_the_two_tables_share_no_name():
    assert not Settings().as_dict().keys() & NodeSettings().as_dict().keys()
