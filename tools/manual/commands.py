"""The commands and their flags, from the command line's own definition."""

from typing import get_type_hints

import typer

from pmbench.cli.main import app
from tools.manual.docstrings import Undocumented
from tools.manual.tables import table


def page():
    yield "# Commands"
    yield (
        "`pmbench --version` shows the version, and `pmbench COMMAND --help` what follows here. "
        "`python -m pmbench` is the same\nprogram. Answers go to standard output, and progress and "
        "warnings to standard error; see also [the exit status](../experiments.md#exit-status)."
    )
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = [_written(each) for each in command.params if each in arguments or each.required]
        yield f"## `pmbench {name}`"
        yield f"```text\npmbench {' '.join([name, *usage])} [OPTIONS]\n```"
        yield command.help
        # Some versions of typer and click lose an argument's help on the way.
        declared = get_type_hints(command.callback, include_extras=True)
        rows = [_row(each, declared[each.name].__metadata__[0].help) for each in command.params]
        yield table(["Argument or flag", "Default", "Meaning"], rows)


def _written(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {parameter.metavar}"


def _row(parameter, explanation):
    if not explanation:
        raise Undocumented(f"{_written(parameter)} has no help")
    meaning, _, default = explanation.removesuffix("]").partition("  [default: ")
    if parameter.required:
        default = "required"
    elif parameter.default:
        default = f"`{parameter.default}`"
    return f"`{_written(parameter)}`", default, meaning
