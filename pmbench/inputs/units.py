"""Units of time, use and money, in headings and in cells."""

import re

_TIME_WORDS = {
    "seconds": "sec secs second seconds sekunden secondes segundos secondi 秒",
    "minutes": "min mins minute minutes minuten minutos minuti minuter minuty мин минут 分钟",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren timmar "
    "timer tunnit tuntia godz godzin godziny hodin hodiny saat ч час часы часов 小时 小時 "
    "시간 betriebsstunden laufstunden bh draaiuren bedrijfsuren drifttimmar driftstimer "
    "motogodziny моточасы käyttötunnit",
    "days": "d day days tage tagen jour jours dias día días giorni dagen dagar dager dage dni "
    "päivää gün hari дни дней сутки суток 天 日数",
    "weeks": "wk wks week weeks woche wochen semaine semaines semana semanas settimane weken",
    "months": "mo mos mth mths month months monat monate monaten mois mes meses mese mesi maand "
    "maanden månader miesiące месяц месяцев",
    "years": "yr yrs year years jahr jahre jahren ans année années año años ano anos anni jaar "
    "jaren år lata лет",
    "km": "km kms kilometer kilometers kilometre kilometres kilomètres kilómetros км 公里",
    "miles": "mi mile miles",
    "cycles": "cycle cycles zyklen lastwechsel schaltspiele ciclos cicli cycli cykler циклы циклов",
}
HOURS_IN = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.5,
    "years": 8766.0,
}
KILOMETRES_IN = {"km": 1.0, "miles": 1.609344}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
CURRENCY_SIGN = "[$€£¥₹]"
_MONEY = f"{CURRENCY_SIGN}|USD|EUR|GBP"
_UNIT_CELL = re.compile(
    rf"[-–%]?|\(.*\)|\[.*\]|[kM]?(?:{_MONEY})|(?:1?/ ?|per )?(?:{'|'.join(_TIME_UNITS)})", re.I
)
_MULTIPLE = re.compile(rf"\b[kM] ?(?:{_MONEY})|^k$|000|thousand|million", re.I)


def is_unit(cell: str) -> bool:
    """Whether `cell` could stand in a row of units below the header."""
    return bool(_UNIT_CELL.fullmatch(cell))


def time_unit_named(word: str) -> str | None:
    """The unit of time or use that `word` alone stands for."""
    return _TIME_UNITS.get(word.lower().rstrip("."))


def time_unit_in(text: str) -> str | None:
    """The unit of time or use in `text`, if it names exactly one."""
    words = re.findall(r"[^\W\d_]+(?!['’\w])|[^\W\d_]+(?=[\d_])", text.lower())
    units = {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}
    return units.pop() if len(units) == 1 else None


def is_multiple(money: str) -> bool:
    """Whether a unit such as 'k€' counts in thousands or millions."""
    return bool(_MULTIPLE.search(money))
