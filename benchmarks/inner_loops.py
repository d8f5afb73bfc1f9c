"""The cost of one evaluation, and of recording it."""

import numpy as np

import pmbench
from benchmarks.measuring import heading, least_time, row, target, timed
from benchmarks.peers import numpy_totals
from pmbench.core.execution import execute
from pmbench.core.run import Run, Task
from pmbench.core.solver import adapted
from pmbench.solvers.local_search.solver import LocalSearch
from pmbench.solvers.sa.solver import SimulatedAnnealing

BATCH = 200
BATCHES = 500


def _sparse(problem):
    """A stop in one period of six, at which each component takes any action."""
    rng, space = np.random.default_rng(1), problem.space
    stops = rng.random((BATCHES * BATCH, 1, space.periods)) < 1 / 6
    actions = rng.integers(3, size=(len(stops), space.components, space.periods), dtype=np.int8)
    return np.split((actions * stops).reshape(len(stops), -1), BATCHES)


def _microseconds(function, batches, repeats=5):
    return (
        1e6
        * least_time(lambda: [function(batch) for batch in batches], repeats)
        / sum(map(len, batches))
    )


def _recording(name):
    """Replays a real search, whose points often improve the record, with the scores looked up."""
    problem, tried = pmbench.load_problem(name), []
    score = problem.score
    problem.score = lambda points: tried.append(points) or score(points)
    execute(problem, LocalSearch(batch=BATCH), BATCH * BATCHES, seed=1)
    batches = np.split(np.concatenate(tried)[: BATCH * BATCHES], BATCHES)
    scores = [score(batch) for batch in batches]

    def replay():
        ready = iter(scores)
        problem.score = lambda _: next(ready)
        run = Run(problem, BATCH * BATCHES, seed=1)
        for batch in batches:
            run.evaluate(batch)
        run._close()

    return 1e6 * least_time(replay) / (BATCH * BATCHES)


def _one_at_a_time():
    """Single points and steps of `sa`, each over a point in a large batch."""
    problem, count = pmbench.load_problem("metrorail-cost"), 20_000
    annealing = adapted(SimulatedAnnealing(), Task.of(problem, count))
    points = np.concatenate(_sparse(problem))[:count]

    def evaluate(batches):
        run = Run(problem, count + 1, seed=1)
        for batch in batches:
            run.evaluate(batch)

    large, singles = np.split(points, 20), list(points[:, None])
    timings = [
        [
            timed(evaluate, large)[0],
            timed(evaluate, singles)[0],
            timed(execute, problem, annealing, count, seed=1)[0],
        ]
        for _ in range(9)
    ]
    batched, single, step = 1e6 * np.min(timings, axis=0) / count
    over = f"over a point in a batch of 1,000 ({batched:.2f} µs)"
    target(f"`run.evaluate` of one point ({single:.1f} µs), {over}", single / batched, "≤", 5)
    target(f"A step of `sa` ({step:.1f} µs), over the same", step / batched, "≤", 8)


def measure():
    heading()
    _one_at_a_time()
    metrorail = pmbench.load_problem("metrorail")
    batches = _sparse(metrorail)
    compiled, plain = (
        _microseconds(metrorail.model.totals, batches),
        _microseconds(numpy_totals(metrorail.model), batches, 3),
    )
    target(
        f"Compiled evaluation ({compiled:.2f} µs): times as fast as NumPy ({plain:.1f} µs)",
        plain / compiled,
        "≥",
        8,
    )
    for name in ("metrorail-cost", "metrorail"):
        target(
            f"Checking, counting and recording on `{name}`, µs an evaluation",
            _recording(name),
            "≤",
            2,
        )
    heading("Components × periods", "µs an evaluation", "ns a cell")
    for name in ("02x12-cost", "04x24-front", "06x36-cost", "12x48-cost", "20x60-cost"):
        problem = pmbench.load_problem(f"schedule-{name}")
        microseconds = _microseconds(problem.model.totals, _sparse(problem))
        row(
            "{} × {}".format(*problem.model.size),
            f"{microseconds:.2f}",
            f"{1000 * microseconds / problem.n_var:.1f}",
        )
