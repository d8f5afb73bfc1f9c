"""Text whose cells are separated by a mark, or by spaces."""

import csv
import re
from collections import Counter
from itertools import compress
from operator import not_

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
    if declared or lines[0].startswith("```"):
        lines[0] = ""
        lines[-3:] = ["" if line == "```" else line for line in lines[-3:]]
    sample = [line[:100_000] for line in lines[: _SAMPLE_LINES * 5] if line.strip()][:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _find_delimiter(sample)
    if not declared and delimiter in (",", None):
        if spaces and _is_spaced(sample):
            return _split_at_spaces(lines)
        if delimiter and _commas_are_inside_numbers(sample, decimal):
            delimiter = None
    return _split(text, lines, delimiter)


def _split(text: str, lines: list[str], delimiter: str | None) -> Sheet:
    mark, has_quotes = delimiter or "\x1f", '"' in text
    # Within quotes, a line's end belongs to the cell.
    source = (line + "\n" for line in lines) if has_quotes else lines
    reader = csv.reader(source, delimiter=mark, skipinitialspace=True)
    try:
        if has_quotes:
            rows, numbers = [], []
            for row in reader:
                rows.append(row)
                numbers.append(reader.line_num)
        else:
            rows, numbers = list(reader), list(range(1, len(lines) + 1))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
    blanks = [blank for blank in BLANKS if blank in text and (has_quotes or blank != mark)]
    is_padded = has_quotes or f" {mark}" in text or " \n" in text or text.endswith(" ")
    if blanks and (is_padded or blanks != [" "]):
        rows = [[cell.strip(BLANKS) for cell in row] for row in rows]
    if delimiter == "|":
        rows = [[] if _RULE.fullmatch("".join(row)) else row for row in rows]
    is_filled = list(map(any, rows))
    empty = compress(zip(numbers, rows, strict=True), map(not_, is_filled))
    bare = tuple(number for number, row in empty if len(row) > 1)
    return Sheet(
        list(compress(rows, is_filled)), list(compress(numbers, is_filled)), delimiter, bare
    )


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
