"""The models of the papers' built-in problems, with their own types."""

from pmbench.families.interval.model import IntervalModel
from pmbench.families.schedule.model import Schedule
from pmbench.problem.files import load_problem


def interval_model(name: str) -> IntervalModel:
    """The model of the built-in interval problem `name`."""
    model = load_problem(name).model
    assert isinstance(model, IntervalModel)
    return model


def schedule_model(name: str) -> Schedule:
    """The model of the built-in schedule problem `name`."""
    model = load_problem(name).model
    assert isinstance(model, Schedule)
    return model
