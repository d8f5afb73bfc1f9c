"""Makes the training runs that the races ask for, and keeps the record of the tuning.

A race is a function of its runs' results. So it is resumed by running it again from the start,
with the stored runs in place of new ones.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version

from pmbench.analysis.scoring import SAME
from pmbench.inputs.identity import digest
from pmbench.inputs.validation import plain
from pmbench.problem.references import shipped_reference, with_facts
from pmbench.results.layout import StoredCandidate, StoredRace, StoredRun, StoredTuning
from pmbench.runner.observer import Observer
from pmbench.runner.plan import Pairing, Plan, stored_problem
from pmbench.runner.revision import Revision
from pmbench.runner.tuning.candidates import Candidate, Candidates
from pmbench.runner.tuning.plan import Tuning
from pmbench.runner.tuning.proposals import Values
from pmbench.runner.tuning.race import DEFAULTS, Entrant, Race
from pmbench.runner.tuning.ranges import as_table
from pmbench.runner.tuning.ranking import Result
from pmbench.runner.workers import Job, JobQueue, Workers

_SECONDS_BETWEEN_RECORDS = 1.0
_SHARE_OF_TIME_FOR_RECORDS = 0.02


class SolverRace:
    """The race of one solver, in terms of pairings and seeds.

    Args:
        candidates: The solver's.
        runs: How many it may make.
        seed: The experiment's.
        tolerance: Results this close tie.
    """

    def __init__(self, candidates: Candidates, runs: int, seed: int, tolerance: float) -> None:
        self.candidates, self._seed = candidates, seed
        self._tolerance = max(tolerance, SAME)
        self.race = Race(runs, self._tolerance, self._propose)
        self.steps = self.race.steps()
        self.awaited = 0  # runs of the current step
        self._made = {DEFAULTS: candidates.defaults}

    def _propose(self, ranked: list[Entrant], number: int) -> Iterator[Values]:
        solver = type(self.candidates.configuration.solver).__name__
        return self.candidates.new(ranked, int(digest([self._seed, solver, number])[:8], 16))

    def _candidate(self, entrant: int) -> Candidate:
        if entrant not in self._made:
            self._made[entrant] = self.candidates.make(self.race.entrants[entrant].values)
        return self._made[entrant]

    def run_of(self, entrant: int, block: int) -> tuple[Pairing, int]:
        """The pairing and the seed with which an `entrant` runs a `block`."""
        pairings = self._candidate(entrant).training
        turn, place = divmod(block, len(pairings))
        return pairings[place], pairings[place].seeds[turn]

    def enter(self, entrant: int, block: int, run: StoredRun) -> None:
        """Take in the `run` that an `entrant` made on a `block`."""
        objectives = self.run_of(entrant, block)[0].problem.n_obj
        self.race.entrants[entrant].results[block] = Result.of(run, objectives, self._tolerance)
        self.awaited -= 1

    def winner(self) -> Candidate:
        """The winner, under the label of the tuned solver even if it is the defaults."""
        assert self.race.winner is not None
        return self.candidates.make(self.race.entrants[self.race.winner].values)

    def stored(self) -> StoredRace:
        """The race so far, as results hold it."""
        race, candidates = self.race, []
        standings = None if race.winner is None else race.standings().tolist()
        for number, entrant in enumerate(race.entrants):
            cells, seeds = {}, defaultdict(list)
            for block in sorted(entrant.results):
                pairing, seed = self.run_of(number, block)
                cells[pairing.problem.label] = pairing.stored
                seeds[pairing.problem.label].append(seed)
            standing = standings[number] if standings else None
            candidates.append(
                StoredCandidate(
                    entrant.values, entrant.round, standing, list(cells.values()), dict(seeds)
                )
            )
        configuration = self.candidates.configuration
        ranges = {key: plain(as_table(span)) for key, span in self.candidates.ranges.items()}
        return StoredRace(
            configuration.label, configuration.tuned_label, ranges, candidates, race.winner
        )


class Trainer:
    """Runs the races of all solvers side by side, so that one works while another waits.

    Args:
        plan: The test.
        tuning: Its tuning.
        revision: Where the runs go.
        observer: Hears how it goes.
    """

    def __init__(self, plan: Plan, tuning: Tuning, revision: Revision, observer: Observer) -> None:
        self._plan = replace(plan, remarks=plan.remarks + tuning.notes)
        self._tuning, self._revision, self._observer = tuning, revision, observer
        self._options = options = plan.experiment.options
        self._races = [
            SolverRace(each, tuning.runs, options.seed, options.tolerance)
            for each in tuning.solvers
        ]
        self._jobs = JobQueue()
        # Two labels for the same settings share their runs.
        self._waiting: dict[tuple[str, int], list[tuple[SolverRace, int, int]]] = {}
        self._failed: dict[tuple[str, int], StoredRun] = {}
        self._next_record = 0.0

    def train(self, workers: Workers) -> Plan:
        """Tune on these `workers`, and return the test with each winner beside its defaults."""
        if not self._races:
            return self._plan
        self._store_references()
        for race in self._races:
            self._advance(race)
        stored = sum(len(each.results) for race in self._races for each in race.race.entrants)
        self._observer.begin_tuning(len(self._races), self._tuning.runs, stored)
        try:
            if self._waiting:
                self._record()
            for ended in workers.run(self._jobs):
                for run in self._revision.add_runs(ended):
                    self._deliver(run)
                if time.monotonic() > self._next_record:
                    self._record()
        except KeyboardInterrupt:
            self._record()
            raise
        return self._with_winners()

    def _advance(self, race: SolverRace) -> int:
        """Go on with a `race` until it lacks a run. Returns how many it found stored."""
        found = 0
        while not race.awaited and (step := next(race.steps, None)):
            race.awaited = len(step)
            for entrant, block in step:
                pairing, seed = race.run_of(entrant, block)
                key = pairing.stored.key, seed
                run = self._failed.get(key) or self._revision.store.finished_run(*key)
                if run is not None:
                    race.enter(entrant, block, run)
                    found += 1
                    continue
                if key not in self._waiting:
                    patience = self._options.patience
                    self._jobs.add(Job(pairing, pairing.budget, seed, pairing.time_limit, patience))
                self._waiting.setdefault(key, []).append((race, entrant, block))
        return found

    def _deliver(self, run: StoredRun) -> None:
        if run.status != "ok":  # a later sweep tries it again, but this one does not
            self._failed[run.cell, run.seed] = run
        for race, entrant, block in self._waiting.pop((run.cell, run.seed)):
            race.enter(entrant, block, run)
            self._observer.advance(1 + self._advance(race))

    def _pairings(self) -> list[Pairing]:
        """One for each training problem."""
        every = (pairing for each in self._tuning.solvers for pairing in each.defaults.training)
        return list({pairing.problem.label: pairing for pairing in every}.values())

    def _store_references(self) -> None:
        """Only those that ship. A race needs none, so none is worth a search."""
        store = self._revision.store
        for problem in (pairing.problem for pairing in self._pairings()):
            reference = shipped_reference(problem)
            if reference and not store.reference(problem.fingerprint):
                store.set_reference(problem.fingerprint, with_facts(reference, problem))

    def _stored(self) -> StoredTuning:
        problems = [
            stored_problem(replace(pairing, seeds=range(0))) for pairing in self._pairings()
        ]
        races = [race.stored() for race in self._races]
        return StoredTuning(self._tuning.runs, problems, races, version("optuna"))

    def _record(self) -> None:
        """So that the folder shows the training runs made so far, should it be read now."""
        began = time.monotonic()
        self._revision.write(replace(self._plan, tuning=self._stored()).stored())
        pause = (time.monotonic() - began) / _SHARE_OF_TIME_FOR_RECORDS
        self._next_record = time.monotonic() + max(pause, _SECONDS_BETWEEN_RECORDS)

    def _with_winners(self) -> Plan:
        winners = {
            (race.candidates.configuration.label, pairing.problem.label): pairing
            for race in self._races
            for pairing in race.winner().test
        }
        pairings = []
        for pairing in self._plan.pairings:
            pairings.append(pairing)
            if winner := winners.get((pairing.label, pairing.problem.label)):
                pairings.append(winner)
        return replace(self._plan, pairings=pairings, tuning=self._stored())
