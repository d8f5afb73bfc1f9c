"""Which machine each row of a log is about."""

import re

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.survey import Survey, best, codes_of, names
from pmbench.lifetimes.records.vocabulary import cell_hints

_TAG = re.compile(r"\b[A-Z]{1,4}-?\d{1,5}[A-Z]?\b")
_DESCRIBING = ("label", "remark", "mode", "reason", "kind", "status", "failure", "measure")
_MOST_SITES = 12


def settle_units(survey: Survey) -> Integers:
    """Give the columns that name machines in `survey` their role; returns each row's machine."""
    if survey.options.unit is None:
        survey.units = _machines(survey)
        for other in survey.free(Kind.LABEL, Kind.FLAG) if survey.units else []:
            if _splits_machines(survey, other):
                survey.units.append(other)
    if not survey.units:
        return np.zeros(len(survey.rows), np.int64)
    for field in survey.units:
        if not field.is_written_once:
            survey.refuse(np.array([not cell for cell in field.cells]), f"the {field} is missing")
    return codes_of(survey.units)


def _machines(survey: Survey) -> list[Field]:
    named = best(
        [field for field in survey.free(Kind.LABEL) if field.names_units],
        lambda field: field.says("machine") and not field.is_unique and len(field.spellings) > 1,
        lambda field: field.says("machine") and field.is_unique,
        lambda field: len(field.spellings) > 1,
    )
    named = [field for field in named if field.says("machine") or not field.is_unique]
    if not named or all(len(field.spellings) == 1 for field in named):
        if not any(field.says("machine") for field in named):
            _refuse_unnamed_machines(survey, named)
        return named[:1]
    finest = max(named, key=lambda field: field.codes.max())
    if codes_of(named).max() > finest.codes.max():
        raise ambiguous(
            f"the columns {names(named)} may each say which machine a row is about",
            *(choice(f"{field} does", unit=field.name) for field in named),
            choice("they do so together", unit=[field.name for field in named]),
        )
    return [finest]


def _refuse_unnamed_machines(survey: Survey, constant: list[Field]) -> None:
    for field in survey.free(Kind.LABEL, Kind.FLAG, Kind.NUMBER, Kind.YEAR):
        if field in constant or len(field.spellings) == 1:
            continue
        tags = [tag for cell in field.sample for tag in _TAG.findall(cell)[:1]]
        has_tags = field.says("remark") and 1 < len(set(tags)) < len(tags) > len(field.sample) / 2
        is_described = field.says(*_DESCRIBING, "year", "made") or _describes_damage(field)
        is_unexplained = field.says("machine") or not is_described
        is_tag = not field.hints and len(tags) == len(field.sample) and not _is_rising(field)
        if has_tags or (is_unexplained and (not field.is_unique or is_tag)):
            raise ambiguous(
                f"the column {field} may say which unit each row is about",
                choice("it does", unit=field.name),
                choice("all rows are about one", unit="none"),
            )


def _is_rising(field: Field) -> bool:
    """As the numbers of work orders are."""
    return field.sample in (sorted(field.sample), sorted(field.sample, reverse=True))


def _describes_damage(field: Field) -> bool:
    return field.mostly(lambda cell: cell_hints(cell) or len(cell.split()) > 2)


def _splits_machines(survey: Survey, other: Field) -> bool:
    """Whether one name stands for several machines, which `other` tells apart."""
    machines, split = codes_of(survey.units), codes_of([*survey.units, other])
    if split.max() == machines.max() or other.is_unique:
        return False
    is_located = other.says("place", "position") and not other.says(*_DESCRIBING)
    if is_located and (
        other.says("position") or _overlap(machines, split, survey.roles["time"].values)
    ):
        return True
    is_unexplained = (
        not other.hints and len(other.spellings) <= _MOST_SITES and not _describes_damage(other)
    )
    if is_located or is_unexplained or (other.says("part") and not other.says("remark", "mode")):
        units = [field.name for field in survey.units]
        raise ambiguous(
            f"one {names(survey.units, ' and ')} appears with several values of {other}",
            choice("each of these has lives of its own", unit=[*units, other.name]),
            choice("they are one machine", unit=units if len(units) > 1 else units[0]),
        )
    return False


def _overlap(machines: Integers, split: Integers, times: Floats) -> bool:
    """Whether names go to and fro between places, more often than moving machines would."""
    order = np.lexsort((times, machines))
    moves = int(((np.diff(split[order]) != 0) & (np.diff(machines[order]) == 0)).sum())
    return bool(moves >= 2 * (split.max() - machines.max()))
