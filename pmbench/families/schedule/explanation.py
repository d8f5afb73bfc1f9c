"""A schedule in words."""

from pmbench.core.presentation import Answer, Line
from pmbench.display.numbers import amount, number, percent


def explain_schedule(answer: Answer, names: list[str]) -> list[Line]:
    """What the terminal shows of an `answer`, for components with these `names`."""
    keys = answer.keys
    if answer.solution is None:
        return []
    lines: list[Line] = [
        ("cost", amount(keys["cost"], answer.notes.cost_unit)),
        ("reliability", number(keys["reliability"], 6)),
    ]
    plain_objectives = number(keys["cost"], 9), number(-keys["reliability"], 9)
    if keys["value"] is not None and number(keys["value"], 9) not in plain_objectives:
        lines.append(("objective", number(keys["value"], 9)))
    lines += [(f"due to {part}", number(value, 9)) for part, value in keys.get("split", {}).items()]
    if "cost_gap" in keys:
        known = "" if keys["cheapest_kind"] == "proven" else " found"
        rival = f"the cheapest schedule{known} that is at least as reliable"
        cheapest = number(keys["cheapest_cost"], 9)
        lines.append(("dearer by", f"{percent(keys['cost_gap'])} than {rival}, {cheapest}"))
    lines += _grid(keys["schedule"], names)
    if "reliability_by_period" in keys:
        shares = " ".join(f"{share:.4f}" for share in keys["reliability_by_period"])
        lines.append(f"Reliability by period: {shares}")
    return lines


def _grid(rows: list[str], names: list[str]) -> list[str]:
    width = max(map(len, names))
    columns = enumerate(zip(*rows, strict=True), 1)
    stops = [str(period) for period, column in columns if set(column) != {"."}]
    return [
        "At the end of each period: . leave, M maintain, R replace",
        *(f"  {name:<{width}}  {row}" for name, row in zip(names, rows, strict=True)),
        f"Stops after period {', '.join(stops)}." if stops else "No stops.",
    ]
