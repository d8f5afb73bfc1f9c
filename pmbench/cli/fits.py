"""`fit`."""

import re
from pathlib import Path
from typing import Any

from pmbench.cli.terminal import print_facts, print_json, print_table, warn
from pmbench.display.numbers import number, p_text
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import validate
from pmbench.lifetimes.columns import ReadingOptions
from pmbench.lifetimes.fitting import FitOptions, fit_with_sample

_PARAMETERS = ("rate", "shape", "scale", "location", "mean", "sd", "mu", "sigma")
_METHODS = {"mle": "maximum likelihood", "rrx": "regression on X", "rry": "regression on Y"}
_OPTION_NAMES = re.compile(
    rf"(the option|[Ss]et|with|as) '({'|'.join(ReadingOptions.model_fields)})'"
)


def fit_command(data: Path, given: dict[str, Any], plot: Path | None, as_json: bool) -> None:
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
        _print_fit(answer)
    for warning in answer["warnings"]:
        warn(f"warning: {_with_flags(warning)}")


def _with_flags(message: str) -> str:
    """The same options are keys in a problem file, and flags here."""
    return _OPTION_NAMES.sub(r"\1 --\2", message)


def _parameters(answer: dict[str, Any]) -> dict[str, float]:
    return {key: answer[key] for key in _PARAMETERS if key in answer}


def _print_fit(answer: dict[str, Any]) -> None:
    print("Columns")
    print_facts(answer["columns"])
    counts = [
        f"{key} {answer[key]:,}"
        for key in ("systems", "failures", "censored", "truncated")
        if answer.get(key)
    ]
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
            f"\nFor a component, in this unit of time: rate = {answer['rate']:.7g}, shape = {answer['shape']:.7g}"
        )
    else:
        keys = ", ".join(f"{key} = {value:.7g}" for key, value in _parameters(answer).items())
        print(f'\nFor a problem file: lifetime = {{ law = "{answer["law"]}", {keys} }}')


def _ranked(fit: dict[str, Any], best: dict[str, Any]) -> list[str]:
    parameters = ", ".join(f"{key} {number(value, 6)}" for key, value in _parameters(fit).items())
    p = p_text(fit["ks"]["p"]) if "ks" in fit else "–"
    return [fit["law"], f"{fit['aic']:.2f}", f"{fit['aic'] - best['aic']:.2f}", p, parameters]
