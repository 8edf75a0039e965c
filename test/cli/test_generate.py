import shlex

import numpy as np
import pytest

from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.formats.field.field_file import read_field
from wsn_mobile_sink.model.settings.shared import Settings
from wsn_mobile_sink.study.generators import Recipe


def test_the_file_holds_the_very_field_that_a_sweep_draws(tmp_path):
    path = str(tmp_path / "field.csv")
    assert main(["generate", "pbs-b", "--sensors", "30", "--seed", "4", "-o", path]) == 0
    written = read_field(path, Settings())
    drawn = Recipe.of("pbs-b", {"sensors": 30, "seed": 4}).draw()
    for name in ("positions", "base", "rate", "buffer", "range"):
        assert np.array_equal(getattr(written, name), getattr(drawn, name))


def test_with_no_file_the_field_is_printed(capsys):
    assert main(["generate", "uniform", "--sensors", "2", "--range", "0"]) == 0
    header, base, *sensors = capsys.readouterr().out.splitlines()
    assert (header, base[:5]) == ("id,x,y,rate,buffer,range,energy", "base,")
    assert [line.split(",")[5] for line in sensors] == ["0.0", "0.0"]


def test_an_unknown_kind_writes_nothing(tmp_path, capsys):
    assert main(["generate", "pbs", "-o", str(tmp_path / "field.csv")]) == 2
    assert "did you mean 'pbs-" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("kind", "side"), [("vineyard", 40), ("wood", 300)])
def test_the_two_files_of_a_kind_with_tracks_are_the_field_that_a_sweep_draws(
    kind, side, tmp_path, capsys
):
    assert main(["generate", kind, "--side", str(side), "-o", str(tmp_path / "my field.csv")]) == 0
    _, _, path, flag, second = shlex.split(capsys.readouterr().out)
    written = read_field(path, Settings(**{flag.removeprefix("--"): second}))
    drawn = Recipe.of(kind, {"side": side}).draw()
    assert np.array_equal(written.positions, drawn.positions)
    assert np.array_equal(written.tracks.lines, drawn.tracks.lines)
    assert not any(
        "reach" in note.text or "cut off" in note.text for note in written.provenance.notes
    )


def test_a_kind_with_tracks_is_not_printed(capsys):
    assert main(["generate", "wood"]) == 2
    assert "needs -o" in capsys.readouterr().err
