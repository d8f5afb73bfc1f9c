"""The commands and their flags, from the command line's own definition."""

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
        yield table(["Argument or flag", "Default", "Meaning"], map(_row, command.params))


def _written(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {parameter.metavar}"


def _row(parameter):
    if not parameter.help:
        raise Undocumented(f"{_written(parameter)} has no help")
    meaning, _, default = parameter.help.removesuffix("]").partition("  [default: ")
    if parameter.required:
        default = "required"
    elif parameter.default:
        default = f"`{parameter.default}`"
    return f"`{_written(parameter)}`", default, meaning
