"""A program that was written against a release must work with every later one."""

import runpy
from pathlib import Path

import pytest

import wsn_mobile_sink as wsn
from surface import PARTS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))


def promises(release, title):
    sections = (release / "surface.txt").read_text("utf-8").strip().split("\n\n")
    lines = {heading: rest for heading, *rest in map(str.splitlines, sections)}
    return set(lines.get(f"# {title}", ()))


def test_this_version_has_its_folder():
    assert wsn.__version__ in [release.name for release in RELEASES]


@pytest.mark.parametrize("title", PARTS)
def test_all_that_was_promised_is_still_offered(title):
    promised = set().union(*(promises(release, title) for release in RELEASES))
    assert promised
    assert sorted(promised - set(PARTS[title]())) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_program_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(release / "program.py"))
    assert Path("plan.json").exists()
