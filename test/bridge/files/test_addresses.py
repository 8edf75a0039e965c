"""Reading the table of the loggers' URLs."""

import pytest

from wsn_mobile_sink.bridge.files.addresses import read_file_urls
from wsn_mobile_sink.model.errors import InputError


def read(tmp_path, text):
    (path := tmp_path / "urls.csv").write_text(text, "utf-8")
    return {name: url.geturl() for name, url in read_file_urls(str(path), ["a", "b"]).items()}


@pytest.mark.parametrize(
    "text",
    [
        "id,url\na,http://cam:8080/my files\n",
        "Cameras\n\nURL;Sensor\nhttp://cam:8080/my%20files/;a\n;b\n",
        "id,x,y,url\nbase,0,0,\na,1,2,http://cam:8080/my%20files\nb,3,4,\n",
    ],
)
def test_a_table_or_the_field_itself_gives_the_folders(tmp_path, text):
    assert read(tmp_path, text) == {"a": "http://cam:8080/my%20files/"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("c,http://cam/", "row 2: the field has no sensor 'c'"),
        ("a,http://me:secret@cam/", "row 2: a url must have no user, password"),
        ("a,http://cam/?key=secret", "row 2: a url must have no user, password"),
        ("a,file:///srv/secret", "row 2: a url must be like http://"),
        ("a,http://cam:secret/", "row 2: a url must be like http://"),
        ("a,cam", "row 2: a url must be like http://"),
        ("a,http://cam/\nb,http://cam", "row 3: another sensor has the same url"),
        ("a,http://cam/\na,http://other/", "row 3: 'a' has another url already"),
        ("a,", "has no url in any row"),
    ],
)
def test_a_wrong_row_is_named_and_its_url_is_not_repeated(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"urls.csv: {message}") as error:
        read(tmp_path, f"id,url\n{rows}\n")
    assert "secret" not in str(error.value)


def test_the_columns_are_named_if_they_are_missing(tmp_path):
    with pytest.raises(InputError, match="must have the columns id and url"):
        read(tmp_path, "a,http://cam/\n")
