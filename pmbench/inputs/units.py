"""Units in headings. None is converted, but two that disagree are refused."""

import re

_TIME_WORDS = {
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours stunden heures",
    "days": "d day days tage jours",
    "weeks": "wk week weeks",
    "months": "mo month months monate mois",
    "years": "yr yrs year years jahre ans",
    "km": "km",
    "cycles": "cycles",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
CURRENCY_SIGN = "[$€£¥₹]"
_MONEY = f"{CURRENCY_SIGN}|USD|EUR|GBP"
_UNIT_CELL = re.compile(
    rf"[-–%]?|\(.*\)|\[.*\]|[kM]?(?:{_MONEY})|(?:1?/ ?|per )?(?:{'|'.join(_TIME_UNITS)})", re.I
)
_MULTIPLE = re.compile(rf"\b[kM] ?(?:{_MONEY})|^k$|000|thousand|million", re.I)


def is_unit(cell: str) -> bool:
    return bool(_UNIT_CELL.fullmatch(cell))


def time_unit_in(text: str) -> str | None:
    units = {
        _TIME_UNITS[word] for word in re.findall(r"[a-z]+", text.lower()) if word in _TIME_UNITS
    }
    return units.pop() if len(units) == 1 else None


def is_multiple(money: str) -> bool:
    """Whether a unit such as 'k€' counts in thousands or millions."""
    return bool(_MULTIPLE.search(money))
