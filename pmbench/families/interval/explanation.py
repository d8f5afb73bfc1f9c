"""An interval in words."""

from typing import Any

from pmbench.core.presentation import Answer, Line
from pmbench.display.numbers import amount, number, percent


def explain_interval(answer: Answer, quantity: str) -> list[Line]:
    """What the terminal shows of an `answer` whose objective is called `quantity`."""
    keys, unit = answer.keys, answer.notes.time_unit
    interval = keys.get("interval")
    lines: list[Line] = [
        ("interval", "none" if interval is None else amount(interval, unit)),
        (quantity, number(keys["value"], 9)),
    ]
    lines += [(f"due to {part}", number(value, 9)) for part, value in keys.get("split", {}).items()]
    if keys.get("within_1_percent"):
        lines.append(("within 1% of the best", _span(keys["within_1_percent"], unit)))
    if interval is not None and keys.get("saving") is not None:
        unattended = number(keys["run_to_failure"], 6)
        saving = f"{percent(keys['saving'])} against running to failure, at {unattended}"
        lines.append(("saving", saving))
    return lines + (_evidence(keys, unit) if "lifetime" in keys else [])


def _evidence(keys: dict[str, Any], unit: str) -> list[Line]:
    fitted, spread = dict(keys["lifetime"]), keys["bootstrap"]
    share = percent(spread["run_to_failure_share"])
    lines: list[Line] = [
        (
            f"{spread['confidence']:.0%} bootstrap interval",
            f"{_span(spread['interval'], unit)}; {share} of resamples run to failure",
        )
    ]
    if "reading" in fitted:
        lines.append(("records", fitted.pop("reading")))
    lines += [(f"column {name!r}", role) for name, role in fitted.pop("columns").items()]
    facts = (
        f"{key} {value if isinstance(value, str) else number(value, 7)}"
        for key, value in fitted.items()
    )
    return [*lines, ("fitted", ", ".join(facts))]


def _span(ends: list[float | None], unit: str) -> str:
    low, high = (end and number(end, 4) for end in ends)
    if low and high:
        return f"{low} to {high} {unit}".strip()
    limit = f"{low or high} {unit}".strip()
    return f"{limit} or more" if low else f"up to {limit}" if high else "no limit"
