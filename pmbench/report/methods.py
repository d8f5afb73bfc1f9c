"""A paragraph for a paper's Methods section, and BibTeX for what it cites."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from pmbench.analysis import quality, sweeps
from pmbench.analysis.groups import ranking_groups
from pmbench.analysis.results import Results, case_of, every_run, runs_on, trainings_of
from pmbench.analysis.runs import Case
from pmbench.analysis.statistics import FEWEST_PROBLEMS
from pmbench.analysis.training import unequal_tuning
from pmbench.display.numbers import percent
from pmbench.report.tex import escape
from pmbench.report.tuning import effort_phrase
from pmbench.report.wording import counted, joined, reference_name

_MARK = "\0"  # stands on both sides of a citation's keys; no label or name can hold it
_MOST_NAMED = 12

# By a solver's name, or by the library before its colon.
_SOLVER_WORKS = {
    "sa": ["kirkpatrick1983"],
    "ga": ["blank2020"],
    "pso": ["kennedy1995", "blank2020"],
    "bpso": ["aboueldah2021"],
    "nsga2": ["deb2002", "blank2020"],
    "ga-deap": ["fortin2012"],
    "nsga2-deap": ["deb2002", "fortin2012"],
    "pymoo": ["blank2020"],
    "scipy": ["virtanen2020"],
    "cma": ["hansen2001"],
    "pygmo": ["biscani2020"],
    "nevergrad": ["rapin2018"],
    "mealpy": ["thieu2023"],
}
# By how a problem's note `source` begins. Any other note is cited as it stands.
_SOURCE_WORKS = {
    "Aboueldah and Farag (2021)": "aboueldah2021",
    "Berrahal, Hamaidi, Djemana and Hadjadj (2025)": "berrahal2025",
    "Ngnassi Djami, Samon and Nzié (2024)": "ngnassi2024",
}


@dataclass(frozen=True)
class Methods:
    """The paragraph as `text` with keys in brackets, and as `latex`; and the `bibtex` entries."""

    text: str
    latex: str
    bibtex: str


def methods_of(results: Results) -> Methods:
    """What was run for the `results`, and how it was judged."""
    entries = _known_entries()
    cases = [case_of(results, problem) for problem in results.problems]
    sentences = [
        _solvers(results),
        _problems(cases, entries),
        *_effort(results, cases),
        _tuning(results),
        *_measures(results, cases),
        *_tests(results),
        _versions(results),
    ]
    parts = " ".join(filter(None, sentences)).split(_MARK)
    pairs = list(zip(parts[::2], [*parts[1::2], ""], strict=True))
    cited = dict.fromkeys(key for _, keys in pairs if keys for key in keys.split(","))
    return Methods(
        "".join(words + (keys and f" [{keys.replace(',', ', ')}]") for words, keys in pairs),
        "".join(escape(words) + (keys and rf"~\cite{{{keys}}}") for words, keys in pairs),
        "\n".join(f"{entries[key]}\n" for key in cited),
    )


def cite(*keys: str) -> str:
    """What stands for a citation of these `keys` of references.bib in a sentence."""
    return f"{_MARK}{','.join(keys)}{_MARK}" if keys else ""


def _known_entries() -> dict[str, str]:
    content = files("pmbench.report").joinpath("references.bib").read_text(encoding="utf-8")
    return {match[1]: match[0] for match in re.finditer(r"(?ms)^@\w+\{(\w+),.*?^\}", content)}


def _solvers(results: Results) -> str:
    names = {
        label: runs[0].cell.solver
        for problem in results.problems
        for label, runs in runs_on(results, problem).items()
    }
    phrases = []
    for name, count in Counter(names[label] for label in results.solvers).items():
        works = cite(*_SOLVER_WORKS.get(name.partition(":")[0], []))
        labels = [label for label in results.solvers if names[label] == name]
        remark = f"{count} configurations" if count > 1 else f"labelled {labels[0]}"
        is_plain = count == 1 and labels[0].startswith(name)
        phrases.append(f"{name}{works}{f' ({remark})' * (not is_plain)}")
    return f"We ran {joined(phrases, 40)}"


def _problems(cases: list[Case], entries: dict[str, str]) -> str:
    """Adds an entry for each source that has none."""
    by_origin: dict[str, list[str]] = {}
    notes: dict[str, str] = {}
    for case in cases:
        source = " ".join(str(case.stored.definition.get("source", "")).replace(_MARK, "").split())
        known = [key for start, key in _SOURCE_WORKS.items() if source.startswith(start)]
        if case.stored.definition.get("synthetic"):
            origin = " (synthetic)"
        elif source and not known:
            key = notes.setdefault(source, f"source{len(notes) + 1}")
            # BibTeX counts braces even after a backslash.
            note = escape(source.replace("{", "(").replace("}", ")"))
            entries[key] = f"@misc{{{key},\n  key = {{{key}}},\n  note = {{{note}}}\n}}"
            origin = cite(key)
        else:
            origin = cite(*known)
        by_origin.setdefault(origin, []).append(case.stored.name)
    phrases = [f"{joined(names, _MOST_NAMED)}{origin}" for origin, names in by_origin.items()]
    return f"on {counted(len(cases), 'problem')}: {'; '.join(phrases)}."


def _effort(results: Results, cases: list[Case]) -> list[str]:
    solvers = [runs_on(results, problem) for problem in results.problems]
    counts = [len(runs) for own in solvers for runs in own.values()]
    runs = f"{min(counts):,} to " * (min(counts) < max(counts)) + counted(max(counts), "run")
    by_limits: dict[str, list[str]] = {}
    for case in cases:
        seconds = f" or {case.time_limit:g} seconds" if case.time_limit else ""
        limits = f"{counted(case.stored.budget, 'evaluation')}{seconds}"
        by_limits.setdefault(limits, []).append(case.stored.name)
    budgets = [
        limits + f" on {joined(names, _MOST_NAMED)}" * (len(by_limits) > 1)
        for limits, names in by_limits.items()
    ]
    sentences = [
        f"Each solver had {runs} on each problem. A run's budget was {joined(budgets, 40)}."
    ]
    if any(len(own) < len(results.solvers) for own in solvers):
        sentences.append(
            f"Of the {len(results.solvers) * len(cases):,} pairings of solver and problem, "
            f"{len(counts):,} were run."
        )
    return sentences


def _tuning(results: Results) -> str:
    if trainings := trainings_of(results):
        optuna, some = cite("akiba2019"), unequal_tuning(trainings, results.solvers)
        return (
            f"Solvers were tuned on other problems and seeds, by racing the defaults and "
            f"candidates from Optuna's TPE{optuna}: {'; '.join(map(effort_phrase, trainings))}."
            + " Not all solvers had the same tuning."
            * bool(some)
        )
    if sweeps.find_sweeps(results):
        return "Parameter values were compared on these same problems, with no separate tuning."
    return "No parameters were tuned in this experiment."


def _measures(results: Results, cases: list[Case]) -> list[str]:
    kinds = Counter(reference_name(case) for case in cases)
    references = [
        f"the {name}" + f" ({counted(count, 'problem')})" * (len(kinds) > 1)
        for name, count in kinds.items()
    ]
    losses = {
        "the relative gap": any(case.is_relative and not case.is_front for case in cases),
        "the plain difference": any(not case.is_relative for case in cases),
        f"the share of hypervolume{cite('zitzler1999')} missed": any(c.is_front for c in cases),
    }
    runs = results.runs
    missing = int((runs["loss"] == math.inf).sum())
    used = [name for name, is_used in losses.items() if is_used]
    return [
        f"A run's loss is{', depending on the problem,' * (len(used) > 1)} {' or '.join(used)}, "
        f"measured from {joined(references)}; losses up to {percent(results.tolerance)} tie.",
        "A front without any hypervolume is ranked by its distance from having some."
        * any(run.case.is_front and 1 < run.loss < math.inf for run in every_run(results)),
        f"Runs that failed or found nothing feasible ({missing:,} of {len(runs):,}) have an "
        "infinite loss." * (missing > 0),
        "The anytime score is the area under the empirical distribution of the evaluations needed "
        f"for 11 targets from 10% to 0.0001%{cite('hansen2021')}, over the logarithm of the "
        f"budget, with a distribution-free 95% interval{cite('waudbysmith2024')}.",
    ]


def _tests(results: Results) -> list[str]:
    ranking, groups = quality.summary(results), ranking_groups(results)
    sentences = {
        "Medians have 95% intervals from order statistics.": ranking["median_low"].notna().any(),
        "On each problem, solvers are ranked by median loss and compared by two-sided Mann-Whitney "
        f"tests{cite('mann1947')} at the 5% level, exact up to 50 runs, with Holm's "
        f"correction{cite('holm1979')} over all pairs and the A12 effect "
        f"size{cite('vargha2000')}.": any(len(group.solvers) > 1 for group in groups),
        "The runs of a deterministic solver count as one observation.": (
            ranking["observations"] < ranking["runs"]
        ).any(),
        "Across the problems that they share, solvers are compared by Friedman's "
        f"test{cite('friedman1937')} and Nemenyi's critical difference{cite('demsar2006')}, each "
        "checked by permutation.": any(
            len(group.solvers) > 1 and len(group.problems) >= FEWEST_PROBLEMS for group in groups
        ),
        "The values of a parameter are compared by a Kruskal-Wallis permutation "
        f"test{cite('kruskal1952')}.": bool(sweeps.find_sweeps(results)),
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _versions(results: Results) -> str:
    def setting(provenance: dict[str, Any]) -> str:
        packages = [f"{name} {version}" for name, version in provenance["packages"].items()]
        return f"{joined(packages, 40)} (processor: {provenance['machine']['processor']})"

    return f"The runs used {'; and '.join(dict.fromkeys(map(setting, results.provenance)))}."
