"""Text whose cells are separated by a mark, or by spaces."""

import csv
import re
from collections import Counter

from pmbench.inputs.cells import BLANKS, DecimalMark, Sheet
from pmbench.inputs.errors import InputError
from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import is_value

_SAMPLE_LINES = 200
_ONE_NUMBER = re.compile(
    r"[-+<>]?((\d+|\d{1,3}([.' \u00a0\u202f]\d{3})+)(,\d+)?|(\d+|\d{1,3}(,\d{3})+)(\.\d+)?)"
    r"([eE][-+]?\d+)?( ?[^\W\d]+|\+)?"
)
# A time of day stays with its date, and a unit in brackets with its heading.
_WORD = re.compile(r'"([^"]*)"|(\S+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?|\S+(?: [(\[][^)\]]*[)\]])?)')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")


def read_delimited(text: str, decimal: DecimalMark | None, spaces: bool) -> Sheet:
    """Split `text` into cells.

    Args:
        text: The whole file.
        decimal: The decimal mark, if it is known.
        spaces: Whether spaces may separate cells.
    """
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    if declared:
        lines[0] = ""
    sample = [line[:100_000] for line in lines[: _SAMPLE_LINES * 5] if line.strip()][:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _find_delimiter(sample)
    if not declared and delimiter in (",", None):
        if spaces and _is_spaced(sample):
            return _split_at_spaces(lines)
        if delimiter and _commas_are_inside_numbers(sample, decimal):
            delimiter = None
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter or "\x1f", skipinitialspace=True
    )
    rows, numbers, bare = [], [], []
    has_blanks = any(blank in text for blank in BLANKS if blank != delimiter or '"' in text)
    try:
        for row in reader:
            cells = [cell.strip(BLANKS) for cell in row] if has_blanks else row
            if delimiter == "|" and _RULE.fullmatch("".join(cells)):
                continue
            if any(cells):
                rows.append(cells)
                numbers.append(reader.line_num)
            elif len(cells) > 1:
                bare.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
    return Sheet(rows, numbers, delimiter, tuple(bare))


def _find_delimiter(sample: list[str]) -> str | None:
    """The mark that splits most lines, or None for a single column."""
    for delimiter in "\t;|，；,":  # a comma also occurs inside numbers, so it comes last
        split_lines = sum(len(next(csv.reader([line], delimiter=delimiter))) > 1 for line in sample)
        if split_lines and (delimiter == "," or 2 * split_lines >= len(sample)):
            return delimiter
    return None


def _commas_are_inside_numbers(sample: list[str], decimal: DecimalMark | None) -> bool:
    are_numbers = [bool(_ONE_NUMBER.fullmatch(line.strip(BLANKS + '"'))) for line in sample]
    if not any(are_numbers):
        return False
    first = are_numbers.index(True)
    if 2 * sum(are_numbers[first:]) <= len(sample) - first:
        return False
    if first:
        return "," not in sample[first - 1]  # the header says how many columns there are
    could_be_status = all(line.strip().partition(",")[2] in ("0", "1") for line in sample)
    if could_be_status and decimal is None:
        raise InputError(
            f"row 1: {sample[0].strip()!r} may be a time and a status, or one number with a "
            "decimal comma. Add a header, or set the option 'decimal' to 'point' (two columns) "
            "or 'comma' (one number)"
        )
    return decimal == "comma" or not could_be_status


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _is_record(words: list[str]) -> bool:
    return len(words) > 1 and any(map(is_value, words))


def _is_spaced(sample: list[str]) -> bool:
    """Whether most lines are several words with a value among them, and not one value."""
    records = [
        index
        for index, line in enumerate(sample)
        if _is_record(words := _words(line))
        and all(is_number(word) for word in words if "," in word and f'"{word}"' not in line)
    ]
    if 2 * len(records) < len(sample) or not records:
        return False
    header = sample[records[0] - 1] if records[0] else ""
    has_commas = 2 * sum("," in line for line in sample) >= len(sample)
    if has_commas and ("," in header or not header):
        return False
    if not all(is_value(sample[index].strip()) for index in records):  # as '1 250' and '12 h' are
        return True
    if len(_words(header)) == 2 and all(re.fullmatch(r"\d{3} \d{3}", sample[i]) for i in records):
        raise InputError(
            f"{sample[records[0]]!r} may be one number or two; separate the columns with "
            "commas or tabs, or take the spaces out of the numbers"
        )
    return False


def _split_at_spaces(lines: list[str]) -> Sheet:
    kept = {
        number: line.rstrip()
        for number, line in enumerate(lines, 1)
        if line.strip() and not _RULE.fullmatch(line)
    }
    texts = [re.sub("^#", " ", line) for line in kept.values()]
    rows = _aligned(texts) or [_words(line) for line in texts]
    width = Counter(map(len, rows[:_SAMPLE_LINES])).most_common(1)[0][0]
    first = next((i for i, row in enumerate(rows) if len(row) == width and _is_record(row)), 0)
    for index, (number, row) in enumerate(zip(kept, rows, strict=True)):
        is_header = index == first - 1
        if len(row) == width or (is_header and len(row) == width - 1):  # as R writes row names
            continue
        if is_header or (index > first and any(map(is_value, row[:width]))):
            raise InputError(
                f"row {number} has {len(row)} words where other rows have {width}, so spaces do "
                "not tell the columns apart; separate them with commas or tabs"
            )
        rows[index] = [texts[index].strip()]
    return Sheet(rows, list(kept), " ")


def _aligned(lines: list[str]) -> list[list[str]] | None:
    """Columns set two spaces or more apart, whose cells may hold a space or be empty."""
    rows = [_PHRASE.findall(line) for line in lines]
    width = max(map(len, rows[:_SAMPLE_LINES]))
    if width < 2 or 2 * sum(len(row) > 1 for row in rows) < len(rows):
        return None
    if any(not is_value(cell) and all(map(is_value, cell.split())) for cell in rows[-1]):
        return None  # some columns are only one space apart
    head = next(index for index, row in enumerate(rows) if len(row) == width)
    spans = [match.span() for match in _PHRASE.finditer(lines[head])]
    for index in range(head + 1, len(rows)):
        if len(rows[index]) < width:
            cells = [""] * width
            for match in _PHRASE.finditer(lines[index]):
                under = [
                    i for i, (a, b) in enumerate(spans) if a < match.end() and match.start() < b
                ]
                if len(under) != 1 or cells[under[0]]:
                    break
                cells[under[0]] = match[0]
            else:
                rows[index] = cells
    return rows
