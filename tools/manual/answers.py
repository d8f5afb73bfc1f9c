"""The keys of the `--json` answers and the columns of the tables, from their makers' docstrings.

tests/test_reference.py holds these lists to what the commands really print.
"""

import pmbench
from pmbench.analysis import pareto, quality, statistics, targets
from pmbench.families.external.model import PymooModel
from pmbench.families.generators.model import Generators
from pmbench.families.interval.model import IntervalModel
from pmbench.families.roadef.model import Roadef
from pmbench.families.schedule.model import Schedule
from tools.manual.docstrings import entries, prose
from tools.manual.tables import glossary

COMMANDS = {
    "solve": pmbench.solve,
    "evaluate": pmbench.evaluate,
    "fit": pmbench.fit,
    "list": pmbench.list_builtins,
    "reproduce": pmbench.reproduce,
}
FAMILIES = {
    "Models with one interval": IntervalModel,
    "Schedules": Schedule,
    "Generators": Generators,
    "ROADEF instances": Roadef,
    "pymoo problems": PymooModel,
}
MODEL_METHODS = {"solve": "prove", "evaluate": "assess"}
TABLES = {
    "runs": pmbench.Results.runs,
    "traces": pmbench.Results.traces,
    "solutions": pmbench.Results.solutions,
    "tuning": pmbench.Results.tuning,
    "summary": quality.summary,
    "pairwise": statistics.pairwise,
    "running_times": targets.running_times,
    "indicators": pareto.indicators,
}


def json_keys():
    yield "# Keys of `--json` answers"
    yield (
        "`a.b` is the key `b` within `a`, or within each entry of the list `a`, and `*` stands for "
        "any names. A number that is not\nfinite is printed as null. The Python functions return "
        "the same keys."
    )
    for command, function in COMMANDS.items():
        yield from (f"## `{command}`", glossary("Key", entries(function, "Keys")))
        if command in MODEL_METHODS:
            yield "[The model adds keys](#keys-that-a-model-adds)."
    yield "## Keys that a model adds"
    yield "A model of your own adds those of its `describe`, `assess` and `Optimum.details`."
    makers = {"`solve` and `evaluate`": "describe"}
    makers |= {f"`{command}` alone": method for command, method in MODEL_METHODS.items()}
    for family, model in FAMILIES.items():
        yield f"### {family}"
        for where, method in makers.items():
            yield glossary(f"In {where}", entries(getattr(model, method), "Keys"))


def columns():
    yield "# Columns of tables"
    yield (
        "`pmbench export` writes these tables as CSV or Parquet. The first four are also "
        "DataFrames of [`Results`](python.md#results).\n"
        "[Reading the report](../report.md) has the methods."
    )
    for name, maker in TABLES.items():
        yield f"## `{name}`"
        yield prose(maker).replace("the `results`", "the results")
        yield glossary("Column", entries(maker, "Columns"))
    yield "## The table of `pmbench front`"
    yield (
        "One row a point: each objective under its name, and the solution in the column that it "
        "has in `solutions`, or else in\n`solution`. A schedule has `cost`, `reliability` and "
        "`schedule`."
    )
