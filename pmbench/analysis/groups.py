"""Which solvers can be ranked together over which problems."""

from dataclasses import dataclass
from itertools import combinations

from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.inputs.errors import InputError

_MOST_OVERLAPS = 8


@dataclass(frozen=True)
class Group:
    """Solvers that all ran on the same problems, each of which has another content.

    Args:
        solvers: Their labels.
        problems: Those problems.
        other_solvers: Left out, since they ran on only some of the problems.
        other_problems: Left out, since only some of the solvers ran there.
        repeats: Left out, since their content is that of one of the problems.
    """

    solvers: list[str]
    problems: list[str]
    other_solvers: list[str]
    other_problems: list[str]
    repeats: list[str]


def shared_solvers(results: Results, problems: list[str]) -> list[str]:
    """The solvers of the `results` that ran on every one of the `problems`."""
    present = [runs_on(results, problem) for problem in problems]
    solvers = [label for label in results.solvers if all(label in runs for runs in present)]
    if not solvers or not problems:
        raise InputError(f"no solver ran on all of the problems {problems}")
    return solvers


def distinct_problems(results: Results, problems: list[str]) -> list[str]:
    """The `problems` of the `results`, without those whose content came earlier."""
    firsts: dict[str, str] = {}
    for problem in problems:
        firsts.setdefault(case_of(results, problem).stored.fingerprint, problem)
    return list(firsts.values())


def split_repeats(results: Results, problems: list[str]) -> list[list[str]]:
    """The `problems` of the `results` in lists that hold no content twice: one list a budget."""
    cases = {problem: case_of(results, problem) for problem in problems}
    contents = [case.stored.fingerprint for case in cases.values()]
    parts: list[dict[str, str]] = []  # by content
    # The repeated ones go first, so that each of the others can join those of its own budget.
    for problem in sorted(problems, key=lambda p: contents.count(cases[p].stored.fingerprint) == 1):
        case = cases[problem]
        free = [part for part in parts if case.stored.fingerprint not in part]
        alike = [
            part for part in free if any(cases[p].limits == case.limits for p in part.values())
        ]
        if not free:
            parts.append({})
        (alike or free or parts[-1:])[0][case.stored.fingerprint] = problem
    return [sorted(part.values(), key=problems.index) for part in parts]


def ranking_groups(results: Results) -> list[Group]:
    """The groups of the `results`, the largest first.

    The solvers of each problem are ranked over all problems that they share. So is any pair that
    shares more problems than that, in the eight largest such overlaps.
    """
    ran_on = {
        label: frozenset(name for name in results.problems if label in runs_on(results, name))
        for label in results.solvers
    }
    own = {
        frozenset.intersection(*(ran_on[label] for label in runs_on(results, problem)))
        for problem in results.problems
    }
    overlaps = {one & other for one, other in combinations(set(ran_on.values()), 2)}
    overlaps |= {ran_on[label] for label in ran_on}

    def groups_of(shares: set[frozenset[str]]) -> list[Group]:
        ordered = sorted(sorted(map(results.problems.index, share)) for share in shares if share)
        lists = ([results.problems[index] for index in share] for share in ordered)
        return [group for problems in lists for group in _groups_over(results, problems)]

    def size(group: Group) -> int:
        return (len(group.solvers) - 1) * len(group.problems)

    more = [g for g in groups_of(overlaps - own) if min(len(g.solvers), len(g.problems)) > 1]
    groups = groups_of(own) + sorted(more, key=size, reverse=True)[:_MOST_OVERLAPS]
    distinct = {tuple(group.problems): group for group in groups}
    return sorted(distinct.values(), key=size, reverse=True)


def _groups_over(results: Results, shared: list[str]) -> list[Group]:
    firsts: dict[object, str] = {}
    for problem in shared:
        case = case_of(results, problem)
        firsts.setdefault((case.stored.fingerprint, case.limits), problem)
    groups = []
    for problems in split_repeats(results, list(firsts.values())):
        solvers = shared_solvers(results, problems)
        present = {label for problem in problems for label in runs_on(results, problem)}
        other_solvers = [label for label in results.solvers if label in present - set(solvers)]
        other_problems = [
            problem
            for problem in results.problems
            if problem not in shared and not set(solvers).isdisjoint(runs_on(results, problem))
        ]
        contents = {case_of(results, problem).stored.fingerprint for problem in problems}
        repeats = [
            problem
            for problem in shared
            if problem not in problems and case_of(results, problem).stored.fingerprint in contents
        ]
        groups.append(Group(solvers, problems, other_solvers, other_problems, repeats))
    return groups
