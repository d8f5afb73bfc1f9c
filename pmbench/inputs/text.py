"""Files to text, whichever way an editor or spreadsheet saved them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".html", ".htm")

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        limits.check_limit("file size in bytes", path.stat().st_size, limit)
        with path.open("rb") as file:
            content = file.read(limit + 1)  # a pipe has no size to check beforehand
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    limits.check_limit("file size in bytes", len(content), limit)
    return content


def decode(content: bytes) -> str:
    """`content` as text with plain line ends, from Unicode or one of Windows' code pages."""
    for encoding in likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in UTF-8, UTF-16 or Windows-1252")


def likely_encodings(content: bytes) -> list[str]:
    """The encodings to try on a file that begins with this `content`."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", *_other_scripts(content[:20_000]), "cp1252", "cp1250"]


def _other_scripts(head: bytes) -> list[str]:
    """Latin text has its accented letters singly; Cyrillic, Japanese and Chinese come in runs."""
    high = re.findall(rb"[\x80-\xff]", head)
    if 2 * sum(map(len, re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?){4,}", head))) <= len(high):
        # Polish letters, which Windows-1252 would show as signs inside words.
        return ["cp1250"] if re.search(rb"[a-z][\xbf\xb9\xb3\x9f][a-z]", head) else []
    if not re.search(rb"[\x80-\xff]{3}", head):
        return []
    if sum(byte >= b"\xc0" for byte in high) > 0.9 * len(high) and (
        sum(byte >= b"\xe0" for byte in high) > 0.6 * len(high)
    ):
        return ["cp1251"]
    return ["cp932"] if any(b"\x81" <= byte <= b"\x9f" for byte in high) else ["gb18030"]


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, limits.TOML_BYTES))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}{_toml_hint(text, str(error))}") from None


def _toml_hint(text: str, error: str) -> str:
    if "\\" in text and ("hex value" in error or "Unescaped" in error):
        return ". Write a Windows path with / or in single quotes"
    if "“" in text or "”" in text:
        return '. Use straight quotes (") in place of curly ones'
    if "\u00a0" in text:
        return ". The file has non-breaking spaces; use plain ones"
    return ""


def path_from(folder: Path, written: str) -> Path:
    """A path as written in a file that lies in `folder`; Windows separators work everywhere."""
    return folder / Path(written.replace("\\", "/")).expanduser()
