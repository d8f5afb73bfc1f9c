"""Numbers as they are shown to people."""

import math


def number(value: float | None, digits: int = 3) -> str:
    """The `value` to `digits` significant digits, with separators and its whole part in full."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value != 0 and not 1e-4 - 1e-16 <= abs(value) < 1e15:  # 100 × 1e-6 is just below 1e-4
        return f"{value:.{digits - 1}e}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float | None) -> str:
    """A `share` as a percentage."""
    return number(share) if share is None or not math.isfinite(share) else f"{number(100 * share)}%"


def p_text(p: float, with_sign: bool = False) -> str:
    """A `p`-value, `with_sign` if it is to follow the letter p."""
    return "< 0.001" if p < 0.001 else f"{'= ' * with_sign}{p:.3f}"


def amount(value: float | None, unit: str, digits: int = 9) -> str:
    """A `value` to `digits` significant digits, with its `unit` if it has one."""
    return f"{number(value, digits)} {unit}".strip()
