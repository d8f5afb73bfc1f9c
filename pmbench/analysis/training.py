"""The training runs in a results folder, and whether its solvers were tuned alike."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from pmbench.core.reference import Reference
from pmbench.results.layout import StoredRace, StoredRun, StoredTuning
from pmbench.results.store import Store

_MOST_NAMED = 8


@dataclass(frozen=True)
class Training:
    """One folder's tuning.

    Args:
        stored: Its record.
        labels: What each of the folder's labels is called among the joined folders.
        references: By training problem.
        runs: By a cell's key, and by seed.
    """

    stored: StoredTuning
    labels: dict[str, str]
    references: dict[str, Reference]
    runs: dict[str, dict[int, StoredRun]]

    def label(self, race: StoredRace) -> str:
        """That of the solver in a `race`, with its defaults."""
        return self.labels.get(race.label, race.label)

    def tuned_label(self, race: StoredRace) -> str:
        """That of the winner of a `race`."""
        return self.labels.get(race.tuned_label, race.tuned_label)

    def runs_of(self, race: StoredRace) -> list[StoredRun]:
        """All that a `race` made."""
        return [
            self.runs[cell.key][seed]
            for candidate in race.candidates
            for cell in candidate.cells
            for seed in candidate.seeds[cell.problem]
        ]


def read_training(store: Store, stored: StoredTuning, labels: dict[str, str]) -> Training:
    """The `stored` tuning with its runs from the `store`; for `labels`, see `Training`."""
    references = {
        problem.name: store.reference(problem.fingerprint) or Reference("best-in-experiment")
        for problem in stored.problems
    }
    candidates = (candidate for race in stored.races for candidate in race.candidates)
    keys = {cell.key for candidate in candidates for cell in candidate.cells}
    return Training(stored, labels, references, {key: store.runs(key) for key in keys})


def training_notes(trainings: list[Training], tested: list[tuple[str, str]]) -> list[str]:
    """What a reader should know of the `trainings`.

    Args:
        trainings: Those of the joined folders.
        tested: The pairings of their tests: a solver's label and a problem's fingerprint.
    """
    notes, fairness = [], unequal_tuning(trainings, (label for label, _ in tested))
    for training in trainings:
        known = {problem.fingerprint: problem.name for problem in training.stored.problems}
        for race in training.stored.races:
            label, runs = training.label(race), training.runs_of(race)
            winner = training.tuned_label(race)
            if seen := [known[on] for who, on in tested if who == winner and on in known]:
                fairness.append(
                    f"{winner} was tuned on {_named(seen)}, and is tested there too in a joined "
                    "folder. That may flatter it."
                )
            if race.winner is None:
                notes.append(
                    f"The tuning of {label} has made {len(runs):,} of its "
                    f"{training.stored.runs:,} runs; `pmbench run` goes on with it."
                )
            if failed := [run for run in runs if run.status != "ok"]:
                cause = str(failed[0].error).partition("\n")[0][:200].rstrip(". ")
                notes.append(
                    f"{len(failed):,} of the {len(runs):,} training runs of {label} failed, and "
                    f"counted as the worst. The first: {cause}."
                )
    return [*fairness, *notes]


def unequal_tuning(trainings: list[Training], labels: Iterable[str]) -> list[str]:
    """Warnings, if the solvers with these `labels` did not all have the same `trainings`."""
    tuned, winners, efforts = [], set(), defaultdict(list)
    for training in trainings:
        problems = frozenset((each.fingerprint, each.budget) for each in training.stored.problems)
        for race in training.stored.races:
            tuned.append(training.label(race))
            winners.add(training.tuned_label(race))
            efforts[training.stored.runs, problems].append(training.tuned_label(race))
    warnings = only_some_tuned(tuned, (label for label in labels if label not in winners))
    if len(efforts) > 1:
        shares = "; ".join(f"{_named(who)}: {runs:,} runs" for (runs, _), who in efforts.items())
        warnings.append(
            f"The folders were not tuned alike, in runs, training problems or budgets ({shares}). "
            "That may favour some solvers."
        )
    return warnings


def only_some_tuned(tuned: list[str], labels: Iterable[str]) -> list[str]:
    """A warning, if some of the `labels` are among the `tuned` and others are not."""
    others = [label for label in labels if label not in tuned]
    if not (tuned and others):
        return []
    return [
        f"Only some solvers were tuned ({_named(tuned)}). Comparing their winners with the "
        f"untuned ones ({_named(others)}) is not fair: tune those too, or compare the defaults."
    ]


def _named(labels: list[str]) -> str:
    distinct = list(dict.fromkeys(labels))
    more = len(distinct) - _MOST_NAMED
    return ", ".join(distinct[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
