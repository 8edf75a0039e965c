import csv
import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import wsn_mobile_sink as wsn
from wsn_mobile_sink.cli.main import main
from wsn_mobile_sink.study.sweep import cluster, cores
from wsn_mobile_sink.study.sweep.results import Results

STUDY = """
fields: earth
planners: [earth, rps-lb-d, {name: "=short $_$", planner: tsp, max_length: 1}]
seeds: 8
settings: {ideal: true, round_time: 4096, link: "0:250000"}
vary: {sensors: [8, 14]}
plots: [length, messages]
"""
RUNS = 48
COMMAND = [sys.executable, "-m", "wsn_mobile_sink.cli", "sweep", "study.yaml", "-o", "out.csv"]


def rows(path="out.csv"):
    """All but the CPU time, which is the one column that may differ between sweeps."""
    with open(path) as file:
        return [row | {"cpu_time": None} for row in csv.DictReader(file)]


def sweep(*flags):
    return main(["sweep", "study.yaml", "-o", "out.csv", *flags])


def until(condition):
    for _ in range(60_000):
        if condition():
            return
        time.sleep(0.002)
    pytest.fail("it never came about")


def the_worker():
    (worker,) = (each for each in psutil.Process().children() if cores.__name__ in each.cmdline())
    return worker


def on_fifth_row(monkeypatch, action):
    add, added = Results.add, []

    def adding(results, record):
        add(results, record)
        added.append(record)
        if len(added) == 5:
            action()

    monkeypatch.setattr(Results, "add", adding)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The results of the study, run undisturbed by two workers."""
    folder = tmp_path_factory.mktemp("whole")
    (folder / "study.yaml").write_text(STUDY)
    flags = ["-o", str(folder / "out.csv"), "--workers", "2"]
    assert main(["sweep", str(folder / "study.yaml"), *flags]) == 0
    return folder / "out.csv"


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(STUDY)


def test_each_run_is_a_row_in_order_with_plots_beside(whole):
    found = rows(whole)
    assert [row["seed"] for row in found] == list("01234567") * 6
    assert [row["status"] for row in found[:24:8]] == ["done", "done", "refused"]
    assert [bool(row["messages"]) for row in found[:24:8]] == [False, True, False]
    assert found[16]["planner"] == "'=short $_$"
    assert "--max-length" in found[16]["message"]
    assert whole.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_a_finished_sweep_runs_nothing_and_only_draws(whole, capsys):
    Path("out.csv").write_bytes(whole.read_bytes())
    assert sweep("-o", "plots.svg") == 0
    assert Path("out.csv").read_bytes() == whole.read_bytes()
    assert ">Messages<" in Path("plots.svg").read_text()
    assert "±" in capsys.readouterr().out


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_sweep_leaves_whole_rows_and_no_worker_and_resumes(whole, blow):
    with subprocess.Popen([*COMMAND, "--workers", "1"], stderr=subprocess.PIPE) as process:
        until(Path("out.csv").exists)
        process.send_signal(blow)
        # The pipe ends only once the workers, which share it, have gone too.
        assert b"Traceback" not in process.communicate(timeout=120)[1]
    with open("out.csv") as file:
        before = list(csv.DictReader(file))
    assert 0 < len(before) < RUNS
    assert sweep("--workers", "1") == 0
    assert rows() == rows(whole)
    with open("out.csv") as file:
        assert next(csv.DictReader(file))["cpu_time"] == before[0]["cpu_time"]


def test_a_dead_worker_fails_one_run_which_the_next_sweep_mends(whole, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        on_fifth_row(patch, lambda: the_worker().kill())
        assert sweep("--workers", "1", "--json") == 1
    counts = json.loads(capsys.readouterr().out)
    assert counts == {"runs": RUNS, "done": 31, "refused": 16, "failed": 1}
    assert "worker process died" in rows()[5]["message"]
    assert sweep("--workers", "1") == 0
    assert rows() == rows(whole)


def test_a_changed_study_is_noticed_and_the_results_are_kept(whole, capsys):
    Path("out.csv").write_bytes(whole.read_bytes())
    Path("study.yaml").write_text(STUDY.replace("4096", "4000").replace("seeds: 8", "seeds: 1"))
    assert sweep() == 2
    assert "out.csv: row 2: is no run of this study" in capsys.readouterr().err
    assert Path("out.csv").read_bytes() == whole.read_bytes()
    assert sweep("--restart", "--workers", "1") == 0
    assert {row["period"] for row in rows()} == {"4000.0", ""}


def test_more_seeds_add_rows_to_those_there(whole, capsys):
    Path("out.csv").write_bytes(whole.read_bytes())
    Path("study.yaml").write_text(STUDY.replace("seeds: 8", "seeds: 9"))
    assert sweep("--workers", "1") == 0
    assert "Runs to do: 6" in capsys.readouterr().err
    assert [row for row in rows() if row["seed"] != "8"] == rows(whole)


@pytest.mark.parametrize(
    ("content", "message"),
    [(lambda _: "id,x,y\na,1,2\n", "other than"), (lambda text: text[:-60], "row 49: is damaged")],
)
def test_a_file_that_is_not_whole_results_is_left_alone(whole, capsys, content, message):
    Path("out.csv").write_text(text := content(whole.read_text()))
    assert sweep() == 2
    assert message in capsys.readouterr().err
    assert Path("out.csv").read_text() == text


@pytest.fixture
def dask():
    """A scheduler on loopback, and the processes of its two workers."""
    import distributed

    options = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with ExitStack() as stack:
        local = stack.enter_context(
            distributed.LocalCluster(n_workers=0, dashboard_address=None, **options)
        )
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        flags = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
        flags += " --dashboard-address 127.0.0.1:0"
        workers = []
        for _ in range(2):
            workers.append(stack.enter_context(subprocess.Popen(command + flags.split())))
            stack.callback(workers[-1].kill)
        until(lambda: len(local.scheduler.workers) == 2)
        yield local, workers


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(whole, dask, monkeypatch):
    local, workers = dask
    unfinished = []

    def kill_one():
        unfinished.extend(len(each.processing) for each in list(local.scheduler.workers.values()))
        workers[0].kill()

    on_fifth_row(monkeypatch, kill_one)
    assert sweep("--cluster", local.scheduler_address) == 0
    assert len(local.scheduler.workers) == 1
    assert sum(unfinished) > 0
    assert rows() == rows(whole)


def test_a_function_that_no_worker_can_import_runs_on_a_cluster(dask):
    def farthest_first(problem):
        places = sorted(problem.field.positions.tolist(), reverse=True)
        return wsn.plan_from_drafts(problem, "own", [wsn.Draft(places, [wsn.SINK] * len(places))])

    study = {"fields": "uniform", "seeds": 3, "settings": {"sensors": 6}}
    done = wsn.sweep(planners=farthest_first, cluster=dask[0].scheduler_address, **study)
    problems = (wsn.generate(sensors=6, seed=seed) for seed in range(3))
    assert [row["length"] for row in done] == [farthest_first(p).predicted.length for p in problems]


def test_a_cluster_with_another_release_is_refused(dask, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "__version__", "0.9")
    assert sweep("--cluster", dask[0].scheduler_address) == 2
    assert "every worker need wsn_mobile_sink 0.9, but tcp://127.0.0.1" in capsys.readouterr().err
    assert not Path("out.csv").exists()


def test_an_address_with_no_scheduler_is_bad_input(capsys, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert sweep("--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}") == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err
    assert not Path("out.csv").exists()


def test_a_cluster_without_dask_names_the_extra(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sweep("--cluster", "tcp://127.0.0.1:8786") == 2
    assert "[cluster]" in capsys.readouterr().err
