"""Runs the manual's SLURM recipe on a one-node SLURM of its own, and cancels a job in the middle.

Needs root, dask-jobqueue, and Debian's slurmctld and slurmd. Everything listens on 127.0.0.1.
"""

import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, chdir, closing, suppress
from pathlib import Path

import pandas as pd
import psutil

import pmbench
from tools.manual.examples import examples

PAGE = Path(__file__).resolve().parents[1] / "docs" / "clusters.md"
_CONFIGURATION = """
ClusterName=check
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/none
CredType=cred/none
KillWait=2
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=batch Nodes=ALL Default=YES
"""


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.split()


def wait_until(condition, what):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def start(stack, *command, **options):
    process = subprocess.Popen(command, **options)
    stack.callback(process.wait)
    stack.callback(process.terminate)
    return process


def start_slurm(stack, folder):
    host, ports = socket.gethostname().partition(".")[0], [free_port(), free_port()]
    path = folder / "slurm.conf"
    path.write_text(_CONFIGURATION.format(host=host, ports=ports, folder=folder))
    os.environ["SLURM_CONF"] = str(path)
    for daemon in ("slurmctld", "slurmd"):
        start(stack, daemon, "-D", "-L", folder / f"{daemon}.log", stderr=subprocess.DEVNULL)
    wait_until(lambda: output("sinfo", "-h", "-o", "%T") == ["idle"], "the node")
    stack.callback(output, "scancel", "--partition", "batch")


def stored_runs():
    with suppress(sqlite3.Error):
        address = "file:results/bays/results.sqlite?mode=ro"
        with closing(sqlite3.connect(address, uri=True)) as connection:
            return connection.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def listening():
    sockets = psutil.net_connections()
    return {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}


def running_jobs():
    return output("squeue", "-h", "-t", "running", "-o", "%i")


def check(stack, folder):
    others = listening()
    pmbench.copy_builtin("workshop")
    for _, file, content in examples(PAGE):
        if file:
            Path(file).write_text(content, encoding="utf-8")
    start_slurm(stack, folder)
    sweep = start(stack, sys.executable, "on_slurm.py", "bays.toml", "batch", "lo")
    wait_until(lambda: stored_runs() >= 5 and len(running_jobs()) == 2, "the first runs")
    assert {address for address, _ in listening() - others} == {"127.0.0.1"}, listening() - others
    subprocess.run(["scancel", running_jobs()[0]], check=True)
    before = stored_runs()
    assert sweep.wait(timeout=600) == 0
    wait_until(lambda: not output("squeue", "-h"), "the end of the jobs")
    on_slurm = pmbench.load_results("results/bays")
    alone = pmbench.run_experiment("bays.toml", "alone", report=False)
    assert before < len(on_slurm.runs) and (on_slurm.runs["status"] == "ok").all()
    pd.testing.assert_frame_equal(
        *(each.traces.drop(columns="seconds") for each in (on_slurm, alone))
    )
    print(f"A job was cancelled after {before} runs. All {len(alone.runs)} equal one machine's.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), ExitStack() as processes:
        check(processes, Path(scratch))
