"""`fit`."""

import re
import shlex
import textwrap
from ast import literal_eval
from pathlib import Path
from typing import Any

from pmbench.cli.terminal import print_facts, print_json, print_table, warn
from pmbench.display.numbers import number, p_text
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import validate
from pmbench.lifetimes.fitting import FitOptions, fit_with_sample
from pmbench.lifetimes.records.options import ReadingOptions

_PARAMETERS = ("rate", "shape", "scale", "location", "mean", "sd", "mu", "sigma")
_METHODS = {"mle": "maximum likelihood", "rrx": "regression on X", "rry": "regression on Y"}
_COUNTS = {
    "systems": "systems",
    "failures": "failures",
    "left_censored": "of them left-censored",
    "interval_censored": "of them interval-censored",
    "censored": "censored",
    "truncated": "truncated",
}
_OPTIONS = "|".join(ReadingOptions.model_fields)
_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_SETTING = re.compile(rf"the option '({_OPTIONS})' to ({_TEXT}|\[(?:(?:{_TEXT})(?:, )?)+\])")
_OPTION_NAME = re.compile(rf"(the option|[Ss]et|with|as) '({_OPTIONS})'")


def fit_command(
    data: Path, given: dict[str, Any], plot: Path | None, as_json: bool, explain: bool
) -> None:
    """Fit a file of failure records, and print the answer.

    Args:
        data: The file.
        given: The options, by their names in `FitOptions`.
        plot: Where to save a picture, if anywhere.
        as_json: Whether to print JSON.
        explain: Whether to print each column's role and the first lives.
    """
    options = validate(
        FitOptions, {key: value for key, value in given.items() if value not in (None, (), [])}
    )
    try:
        answer, sample = fit_with_sample(data, options)
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    if plot is not None:
        from pmbench.lifetimes.figures import plot_fit

        plot_fit(answer, sample, options.positions, data.name, plot)
    if as_json:
        print_json(answer)
    else:
        _print_reading(answer, explain)
        _print_fit(answer)
    for warning in answer["warnings"]:
        warn(f"warning: {_with_flags(warning)}")


def _with_flags(message: str) -> str:
    """The same options are keys in a problem file, and flags here."""
    message = _SETTING.sub(_as_flags, message)
    return _OPTION_NAME.sub(lambda match: f"{match[1]} {_flag(match[2])}", message)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _as_flags(setting: re.Match[str]) -> str:
    values = literal_eval(setting[2])
    values = values if isinstance(values, list) else [values]
    return " ".join(f"{_flag(setting[1])} {shlex.quote(value)}" for value in values)


def _parameters(answer: dict[str, Any]) -> dict[str, float]:
    return {key: answer[key] for key in _PARAMETERS if key in answer}


def _print_reading(answer: dict[str, Any], explain: bool) -> None:
    print(answer["reading"])
    if explain:
        print("\nColumns")
        print_facts(answer["columns"])
        print(f"\nThe first {'ages' if 'systems' in answer else 'lives'} worked out")
        print(textwrap.indent("\n".join(answer["first_lives"]), "  "))


def _print_fit(answer: dict[str, Any]) -> None:
    counts = [f"{name} {answer[key]:,}" for key, name in _COUNTS.items() if answer.get(key)]
    print(f"\n{answer['law']}, by {_METHODS[answer['method']]}: {', '.join(counts)}")
    facts = {key: number(value, 7) for key, value in _parameters(answer).items()}
    for key, (low, high) in answer.get("intervals", {}).items():
        facts[key] += (
            f"  ({100 * answer['confidence']:g}% interval {number(low, 4)} to {number(high, 4)})"
        )
    for key, name in {
        "unbiased_shape": "unbiased shape",
        "mean_life": "mean life",
        "aic": "AIC",
    }.items():
        if key in answer:
            facts[name] = number(answer[key], 6)
    tests = {"Kolmogorov-Smirnov": answer.get("ks")}
    tests |= {
        f"{name.title().replace('_', '-')} trend": test
        for name, test in answer.get("trend", {}).items()
    }
    print_facts(
        facts
        | {
            name: f"{test['statistic']:.4f}  (p {p_text(test['p'])})"
            for name, test in tests.items()
            if test
        }
    )
    if "ranking" in answer:
        print()
        print_table(
            ["Law", "AIC", "Above the best", "KS p", "Parameters"],
            (_ranked(fit, answer) for fit in answer["ranking"]),
            (1, 2, 3),
        )
    if answer["law"] == "power-law":
        print(
            f"\nFor a component, in this unit of time: "
            f"rate = {answer['rate']:.7g}, shape = {answer['shape']:.7g}"
        )
    else:
        keys = ", ".join(f"{key} = {value:.7g}" for key, value in _parameters(answer).items())
        print(f'\nFor a problem file: lifetime = {{ law = "{answer["law"]}", {keys} }}')


def _ranked(fit: dict[str, Any], best: dict[str, Any]) -> list[str]:
    parameters = ", ".join(f"{key} {number(value, 6)}" for key, value in _parameters(fit).items())
    p = p_text(fit["ks"]["p"]) if "ks" in fit else "–"
    return [fit["law"], f"{fit['aic']:.2f}", f"{fit['aic'] - best['aic']:.2f}", p, parameters]
