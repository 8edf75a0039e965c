"""What the docs link to, name and show exists."""

import json
import re
import runpy
import tomllib

import pytest
import yaml

import wsn_mobile_sink as wsn
from manual import PAGES, README, ROOT, Page
from wsn_mobile_sink.cli.main import COMMANDS, main

each_page = pytest.mark.parametrize("page", PAGES, ids=str)
PARSERS = {"json": json.loads, "toml": tomllib.loads, "yaml": yaml.safe_load}
OF_ROS = ("--show-args", "--symlink-install")
EXPORTS = ("waypoints.csv", "plan.routes.csv")


def test_each_table_of_the_code_is_in_the_docs_once_and_up_to_date():
    maker = runpy.run_path(ROOT / "docs" / "make_tables.py")
    text = "".join(page.path.read_text("utf-8") for page in PAGES)
    assert sorted(name for _, name, _ in maker["TABLE"].findall(text)) == sorted(maker["TABLES"])
    assert text == maker["filled"](text), "run docs/make_tables.py"


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in (each for each in page.links if not re.match("https?:", each)):
        name, _, anchor = link.partition("#")
        target = page.path.parent / name if name else page.path
        assert target.exists(), link
        assert not anchor or anchor in Page(target).anchors, link


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in README.links}
    lost = [page for page in PAGES if not {page.path, page.path.parent} & linked]
    assert lost == [README]


@each_page
def test_every_file_that_is_shown_is_valid(page, tmp_path):
    for block in page.blocks:
        if block.title and (ROOT / block.title).exists():
            assert block.text == (ROOT / block.title).read_text("utf-8")
        if block.language in PARSERS:
            assert isinstance(PARSERS[block.language](block.text), dict)
        elif block.language == "csv":
            if block.text.splitlines()[0] not in _headers_of_exports(tmp_path):
                (tmp_path / "shown.csv").write_text(block.text, "utf-8")
                assert len(wsn.read_problem(tmp_path / "shown.csv").field)
        else:
            assert block.language in ("sh", "console", "python", "text", "c", "sql", "nginx")


def _headers_of_exports(folder):
    (folder / "field.csv").write_text("id,x,y\nbase,0,0\na,30,0\n")
    plan = wsn.plan(wsn.read_problem(folder / "field.csv"), planner="tsp")
    for name in EXPORTS:
        wsn.write(plan, folder / name)
    return [(folder / name).read_text("utf-8").splitlines()[0] for name in EXPORTS]


def test_every_flag_in_a_sentence_is_one_that_the_command_takes(capsys):
    def flags_in(text):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))

    def flags_of(*command):
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        return flags_in(capsys.readouterr().out)

    taken = {command: flags_of(command) for command in COMMANDS}
    any_flag = flags_of().union(*taken.values(), OF_ROS)
    for page in PAGES:
        for text in page.quotations:
            if named := re.match(r"wsn-sink ([a-z]+)", text):
                assert flags_in(text) <= taken[named[1]], f"{page}: {text}"
            elif text.startswith("--"):
                assert flags_in(text) <= any_flag, f"{page}: {text}"
