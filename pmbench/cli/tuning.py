"""What `run` and `report` print about tuning."""

from pmbench.analysis.results import Results, trainings_of
from pmbench.analysis.training import only_some_tuned
from pmbench.cli.terminal import print_table
from pmbench.runner.plan import Pairing, Plan, listed
from pmbench.runner.tuning.plan import Tuning


def print_tuning_plan(plan: Plan, tuning: Tuning) -> None:
    """What the `tuning` before a `plan` will do."""
    rows, evaluations = [], 0
    for solver in tuning.solvers:
        pairings = solver.defaults.training
        budgets = sorted({pairing.budget for pairing in pairings})
        evaluations += tuning.runs * budgets[-1]
        rows.append(
            [
                solver.configuration.label,
                ", ".join(solver.tunables),
                listed(sorted(pairing.problem.label for pairing in pairings)),
                f"{tuning.runs:,}",
                " to ".join(f"{budget:,}" for budget in sorted({budgets[0], budgets[-1]})),
            ]
        )
    print_table(["Tuning", "Parameters", "Training problems", "Runs", "Budget"], rows, (3, 4))
    tuned = [solver.configuration.label for solver in tuning.solvers]
    print(
        "",
        *tuning.notes,
        *only_some_tuned(tuned, (pairing.label for pairing in plan.pairings)),
        f"{tuning.runs * len(tuned):,} training runs, with at most {evaluations:,} evaluations in "
        "all. Then the test:",
        "",
        sep="\n",
    )


def stand_ins(tuning: Tuning) -> list[Pairing]:
    """The test runs of the `tuning`'s winners, whose parameters are not known yet."""
    return [pairing for solver in tuning.solvers for pairing in solver.make({}).test]


def print_winners(results: Results) -> None:
    """The winners of the tuning in the `results`, if there was any."""
    from pmbench.report.tuning import winner_sentence

    sentences = [
        winner_sentence(results, training, race)
        for training in trainings_of(results)
        for race in training.stored.races
        if race.winner is not None
    ]
    if sentences:
        print("", *dict.fromkeys(sentences), sep="\n", flush=True)
