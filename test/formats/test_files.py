import os

import pytest

from wsn_mobile_sink.formats.files import read_json, read_text, read_yaml, write_atomically
from wsn_mobile_sink.model.errors import InputError

ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("é\r\nü\rß".encode("utf-16-le"), "é\nü\nß"),
        ("é".encode() + "ü".encode("cp1252"), "éü"),
        ("<?xml encoding='cp1251'?>ж".encode("cp1251"), "<?xml encoding='cp1251'?>ж"),
        (b"a\0,bcdefgh\r\r\n\x1a", "a,bcdefgh\n"),
    ],
)
def test_text_is_decoded_by_what_it_shows(tmp_path, data, text):
    (tmp_path / "a").write_bytes(data)
    assert read_text(tmp_path / "a") == text


def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match="lost: cannot be read: there is no such file"):
        read_text(tmp_path / "lost")
    with pytest.raises(InputError, match="it is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_json, "[" * 65 + "]" * 65, "nested"),
        (read_json, "1" * 5000, "too many digits"),
        (read_yaml, "[" * 5000, "nested"),
        (read_yaml, ALIAS_BOMB, "counting aliases"),
        (read_yaml, "&a [*a]", "counting aliases"),
        (read_yaml, "a: 1\n b: 2", "line 2: is not valid YAML"),
        (read_yaml, "#\xa0\na: 1\nb:\xa02\nc: 3", "line 3: has a no-break space"),
        (read_yaml, "a: 2024-13-45", "not valid YAML"),
        (read_yaml, "a: !!python/name:os.getcwd", "not valid YAML"),
        (read_yaml, "#" * (2**20 + 1), "limit of 1 MiB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_document_gets_one_line(tmp_path, read, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path / "a")
    assert "\n" not in str(refusal.value)


def test_ordinary_aliases_work(tmp_path):
    (tmp_path / "a").write_text("a: &a {b: 1}\nc: {<<: *a}")
    assert read_yaml(tmp_path / "a")["c"] == {"b": 1}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="a: cannot be written: no space left"):
        write_atomically(tmp_path / "a", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_permissions_and_links(tmp_path):
    (tmp_path / "plain").touch()
    write_atomically(tmp_path / "a", "")
    assert (tmp_path / "a").stat().st_mode == (tmp_path / "plain").stat().st_mode
    (tmp_path / "a").chmod(0o600)
    (tmp_path / "link").symlink_to("a")
    write_atomically(tmp_path / "link", "é")
    assert (tmp_path / "a").read_bytes() == "é".encode()
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "cause"), [("lost/a", "does not exist"), (".", "is a folder")])
def test_a_write_to_no_place_names_the_cause(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_atomically(tmp_path / name, "")
