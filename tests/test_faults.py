"""Real processes are really killed here. Dask listens on 127.0.0.1 only, without its dashboard."""

import itertools
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress

import psutil
import pytest
from conftest import PMBENCH, comparable

import pmbench

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits"),
]

PLUGINS = """
import os, random, time
import numpy as np
import pmbench

class Slow(pmbench.Solver):
    def solve(self, run):
        run.evaluate(run.sample(1))
        while True:
            time.sleep(0.004)
            run.evaluate(run.space.from_unit(np.array([[random.random()] for _ in range(10)])))

class Faulty(pmbench.Solver):
    fault: str
    def solve(self, run):
        print("chatter must not disturb the worker's pipes")
        run.evaluate(run.sample(3))
        if self.fault == "raise": 1 / 0
        if self.fault == "nan": run.evaluate([np.nan])
        if self.fault == "swallowed":
            try: run.evaluate([1e9])
            except Exception: pass
        if self.fault == "exit": os._exit(3)
        if self.fault == "hang": sum(range(10**15))
"""
SLOW = """problems = ["conveyor"]
budget = 100
runs = 30
[[solvers]]
name = "own.py:Slow"
[[solvers]]
name = "ga-deap"
population = 10
[[solvers]]
name = "own.py:Slow"
start = 50
"""


def write_files(folder):
    (folder / "own.py").write_text(PLUGINS)
    (folder / "slow.toml").write_text(SLOW)
    return folder / "slow.toml"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    results = pmbench.run_experiment(write_files(folder), folder / "out", report=False)
    assert (results.runs["status"] == "ok").sum() == 90
    return comparable(results)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def stored(folder):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{folder}/results.sqlite?mode=rw", uri=True)) as connection,
    ):
        return set(connection.execute("SELECT * FROM runs WHERE status = 'ok'"))
    return set()


def are_gone(processes):
    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(is_gone, processes))


def sweep_in_progress(folder, *options):
    command = [*PMBENCH, "run", write_files(folder), "--out", folder / "out", *options]
    coordinator = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    wait_until(lambda: len(stored(folder / "out")) >= 4)
    return coordinator


def assert_resumes(folder, undisturbed):
    before = stored(folder / "out")
    assert 0 < len(before) < 90
    results = pmbench.run_experiment(folder / "slow.toml", folder / "out", report=False)
    assert comparable(results) == undisturbed
    assert before < stored(folder / "out")  # with their timings: none was run again


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_killed_coordinator(how, tmp_path, undisturbed):
    coordinator = sweep_in_progress(tmp_path, "--jobs", "2")
    workers = psutil.Process(coordinator.pid).children()
    coordinator.send_signal(how)
    assert "Traceback" not in coordinator.communicate()[1]
    assert len(workers) == 2
    wait_until(lambda: are_gone(workers))
    assert_resumes(tmp_path, undisturbed)


def test_killed_local_worker(tmp_path, undisturbed):
    coordinator = sweep_in_progress(tmp_path, "--jobs", "1")
    worker = psutil.Process(coordinator.pid).children()[0]
    worker.suspend()  # so that it has surely been handed a run by the time it dies
    time.sleep(0.5)
    worker.kill()
    assert (
        "worker process died (signal 9" in coordinator.communicate()[1]
        and coordinator.returncode == 1
    )
    assert len(stored(tmp_path / "out")) == 89
    assert_resumes(tmp_path, undisturbed)


def test_full_disk(tmp_path, undisturbed):
    def limit_file_size():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    command = [*PMBENCH, "run", write_files(tmp_path), "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_file_size)
    assert (
        done.returncode == 1
        and "the same command goes on" in done.stderr
        and "Traceback" not in done.stderr
    )
    assert_resumes(tmp_path, undisturbed)


def test_faults_stay_local(cli, tmp_path):
    causes = {
        "raise": "ZeroDivisionError",
        "nan": "is nan",
        "swallowed": "outside its range",
        "exit": "exit status 3",
        "hang": "watchdog",
    }
    write_files(tmp_path).write_text(
        f'problems = ["conveyor"]\nbudget = 50\nruns = 1\nwatchdog = 2\n'
        f'[[solvers]]\nname = "own.py:Faulty"\nfault = {list(causes)}\n'
        '[[solvers]]\nname = "random"'
    )
    others = set(psutil.Process().children())
    done = cli("run", "slow.toml", "--out", "out")
    assert done.returncode == 1 and "5 of 6 runs failed" in done.stderr
    assert set(psutil.Process().children()) <= others
    runs = pmbench.load_results(tmp_path / "out").runs
    assert (
        runs["status"].tolist() == ["failed"] * 4 + ["hung", "ok"] and runs["best"][:5].isna().all()
    )
    for cause, error in zip(causes.values(), runs["error"], strict=False):
        assert cause in error and cause in (tmp_path / "out/report.html").read_text()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def cluster(folder, workers):
    """A scheduler and two-threaded workers, whose working folder holds none of the experiment's
    files.
    """
    from distributed import Client

    folder.mkdir()
    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", address.rpartition(":")[2], *local]]
    commands += [[*dask, "worker", address, "--nthreads", "2", "--no-nanny", *local]] * workers
    processes = [
        subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for command in commands
    ]
    try:
        with Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=90)
            yield client, address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killed_dask_worker(tmp_path, undisturbed):
    with cluster(tmp_path / "elsewhere", workers=2) as (_, address, processes):
        coordinator = sweep_in_progress(tmp_path, "--scheduler", address)
        (tmp_path / "own.py").unlink()  # workers that start from now on cannot read it
        victim = next(
            p for p in map(psutil.Process, (one.pid for one in processes[1:])) if p.children()
        )
        orphans = victim.children()
        victim.kill()
        assert len(stored(tmp_path / "out")) < 90
        errors = coordinator.communicate()[1]
        assert coordinator.returncode == 0, errors
        wait_until(
            lambda: are_gone(
                orphans + [c for p in processes[1:] for c in psutil.Process(p.pid).children()]
            )
        )
    assert comparable(pmbench.load_results(tmp_path / "out")) == undisturbed


def test_dask_client_other_version_and_lost_scheduler(tmp_path, undisturbed):
    with cluster(tmp_path / "elsewhere", workers=1) as (client, address, processes):
        results = pmbench.run_experiment(
            write_files(tmp_path), tmp_path / "api", client=client, report=False
        )
        assert comparable(results) == undisturbed
        client.run(lambda: setattr(sys.modules["pmbench"], "__version__", "0.0.1"))
        with pytest.raises(pmbench.InputError, match=r"another pmbench version \(0\.0\.1"):
            pmbench.run_experiment(tmp_path / "slow.toml", tmp_path / "refused", client=client)
        client.run(
            lambda version: setattr(sys.modules["pmbench"], "__version__", version),
            pmbench.__version__,
        )
        client.close()
        coordinator = sweep_in_progress(tmp_path, "--scheduler", address)
        os.kill(processes[0].pid, signal.SIGKILL)
        errors = coordinator.communicate()[1]
        assert (
            coordinator.returncode == 1
            and "cannot be reached" in errors
            and "Traceback" not in errors
        )
    assert_resumes(tmp_path, undisturbed)


def test_a_late_worker_with_other_code_is_a_fault_of_the_cluster(tmp_path, undisturbed):
    def change_code():
        from pmbench.runner import supervision

        supervision.own_code_digest = lambda: "other"

    with cluster(tmp_path / "elsewhere", workers=1) as (client, address, _):
        coordinator = sweep_in_progress(tmp_path, "--scheduler", address)
        client.run(change_code)  # after the check at the start, as when a worker joins late
        errors = coordinator.communicate()[1]
    assert coordinator.returncode == 1
    assert "has other code" in errors and "Runs stored so far are safe" in errors
    assert_resumes(tmp_path, undisturbed)


def test_a_result_whose_worker_dies_as_it_arrives_is_made_again(tmp_path, undisturbed, monkeypatch):
    from distributed import cfexecutor

    cascade, turns = cfexecutor._cascade_future, itertools.count()

    class Lost:
        status = "lost"

        def __init__(self, future):
            self._result = future._result

    def lose_every_tenth(future, own):
        return cascade(Lost(future) if next(turns) % 10 == 0 else future, own)

    monkeypatch.setattr(cfexecutor, "_cascade_future", lose_every_tenth)
    with cluster(tmp_path / "elsewhere", workers=1) as (client, _, _):
        path = write_files(tmp_path)
        results = pmbench.run_experiment(path, tmp_path / "out", client=client, report=False)
    assert next(turns) > 100 and comparable(results) == undisturbed


def test_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr("pmbench.runner.cluster._CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        done = cli("run", "quickstart", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert done.returncode == 2 and "no Dask scheduler answers" in done.stderr
