import socket
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT, run_once
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import ElementwiseProblem, Problem

import pmbench
from pmbench.core.proof import ProofLimits
from pmbench.problem.references import compute_reference

pytestmark = pytest.mark.long

NOTEBOOK = """
import multiprocessing
multiprocessing.set_start_method("spawn")
import pmbench
from pymoo.core.problem import Problem

BATCH = {batch}

class Mine(pmbench.Solver):
    widths: list[float] = [1.0]
    def solve(self, run):
        while True:
            run.evaluate(run.space.repair(run.sample(BATCH) * self.widths[0]))

class Bowl(Problem):
    def _evaluate(self, x, out):
        out["F"] = (x**2).sum(axis=1)

solvers = [dict(name=Mine, widths=[[1], [0]])]
experiment = dict(problems=[Bowl(n_var=2, xl=-1, xu=1)], budget=50, runs=2, solvers=solvers)
results = pmbench.run_experiment(experiment, "out", report=False)
print(results.solvers, results.runs.best.tolist()[2:], results.provenance[0]["revision"])
"""


def test_classes_without_a_source_file_run_resume_and_are_told_apart(tmp_path):
    def revision(batch):
        done = subprocess.run(
            [sys.executable, "-c", NOTEBOOK.format(batch=batch)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.stdout.startswith("['Mine widths=[1]', 'Mine widths=[0]'] [0.0, 0.0]"), (
            done.stderr
        )
        return int(done.stdout.split()[-1])

    assert [revision(5), revision(5), revision(6)] == [1, 1, 2]


@pytest.mark.parametrize("name", ["tabu.py:Tabu", "scipy_de.py:DifferentialEvolution"])
def test_the_worked_examples(name):
    name = f"{ROOT}/experiments/{name}"
    assert "metrorail-cost" in pmbench.check_solver(name)
    assert run_once("conveyor", name, 1_000).record.found[0, 2] == pytest.approx(
        81_911.0696, rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("DE", "conveyor"),
        ("GA", "metrorail-cost"),
        ("NelderMead", "pymoo:sphere"),
        ("NSGA3", "pymoo:dtlz2"),
        ("MOEAD", "pymoo:zdt1"),
        ("SMSEMOA", "metrorail"),
    ],
)
def test_any_pymoo_algorithm_uses_exactly_its_budget(name, problem):
    outcome = run_once(problem, f"pymoo:{name}", 333)
    assert (outcome.status, outcome.evaluations) == ("ok", 333), outcome.error


def test_pymoo_algorithms_and_entry_points_in_a_sweep(tmp_path, monkeypatch):
    (tmp_path / "acme_solvers.py").write_text(
        "import pmbench\nclass Once(pmbench.Solver):\n"
        "    def solve(self, run): run.evaluate(run.sample(7))\n"
    )
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text(
        "[pmbench.solvers]\nonce = acme_solvers:Once\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    solvers = [
        {"name": "once"},
        {"name": DE(pop_size=10)},
        {"name": "pymoo:DE", "pop_size": [10, 20], "start": 100},
    ]
    experiment = {"problems": ["conveyor"], "budget": 45, "runs": 1, "solvers": solvers}
    runs = pmbench.run_experiment(experiment, tmp_path / "out", jobs=1, report=False).runs
    assert runs["evaluations"].tolist() == [7, 45, 45, 45], runs["error"].tolist()
    assert runs["stopped_by"][0] == "finished" and runs["best"][2] != runs["best"][3]


class Unseeded(pmbench.Solver):
    def solve(self, run):
        run.evaluate(run.space.sample(np.random.default_rng(), 500))


class Straying(pmbench.Solver):
    def solve(self, run):
        run.evaluate(run.space.upper + 1)


@pytest.mark.parametrize(
    ("solver", "message"), [(Unseeded, "not repeatable"), (Straying, "outside its range")]
)
def test_check_solver_names_the_fault(solver, message):
    with pytest.raises(AssertionError, match=message):
        pmbench.check_solver(solver)


def test_an_ignored_start_fails_the_run():
    assert "'start' is set" in run_once("conveyor", Unseeded, 10, start=5.0).error


class Noisy(Problem):
    def _evaluate(self, x, out):
        out["F"] = np.random.default_rng().random(len(x))


class OnALine(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["F"], out["H"] = x.sum(), x[0] - 2


def test_the_best_solution_is_scored_again():
    outcome = run_once(Noisy(n_var=1, xl=0, xu=1), "random", 10)
    assert outcome.status == "failed" and "again" in outcome.error


def test_integer_variables_and_equality_constraints():
    record = run_once(OnALine(n_var=2, n_eq_constr=1, xl=0, xu=4, vtype=int), "grid", 100).record
    assert record.solutions.tolist() == [[2, 0]]


def test_outside_fronts_are_used_but_never_downloaded(monkeypatch):
    attempts = []
    monkeypatch.setattr("urllib.request.urlretrieve", lambda *arguments: attempts.append(arguments))
    monkeypatch.setattr(socket.socket, "connect", lambda *arguments: attempts.append(arguments))
    references = {
        name: compute_reference(pmbench.load_problem(f"pymoo:{name}"), ProofLimits())
        for name in ("zdt1", "kursawe", "rastrigin")
    }
    assert (references["zdt1"].kind, len(references["zdt1"].front)) == ("best-known", 2_000)
    assert (references["kursawe"].kind, references["rastrigin"].value, attempts) == (
        "best-in-experiment",
        0,
        [],
    )


def test_a_solver_may_keep_state_which_no_other_run_sees():
    class Shrinking(pmbench.Solver):
        size: int = 64

        def solve(self, run):
            self.batches = []
            while self.size > 1:
                self.size //= 2
                self.batches.append(run.evaluate(run.sample(self.size)))

    assert pmbench.check_solver(Shrinking, problems=["conveyor"]) == ["conveyor"]


@pytest.mark.parametrize("line", ["size = 10", "def __init__(self, size=10): self.size = size"])
def test_parameters_declared_in_other_ways_get_the_right_one(line, tmp_path):
    (tmp_path / "own.py").write_text(
        f"import pmbench\nclass Own(pmbench.Solver):\n {line}\n def solve(self, run): ..."
    )
    with pytest.raises(pmbench.InputError, match="size: int = 10"):
        pmbench.check_solver(f"{tmp_path}/own.py:Own")
