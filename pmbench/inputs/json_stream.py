"""A JSON file of any size, plain or packed with xz, read one value at a time."""

import io
import json
import lzma
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError
from pmbench.inputs.text import likely_encodings

_CHUNK = 1 << 20
_MARGIN = 64  # characters: a value or a fault this near the end may be cut off by the chunk
_BLANKS = re.compile(r"[ \t\n\r\ufeff\x1a]*")
_XZ_START, _XZ_END, _XZ_FOOTER_BYTES = b"\xfd7zXZ\0", b"YZ", 12
_TAIL_BYTES = 4096


class JsonStream:
    """Walks through JSON, and holds only the value at hand.

    Args:
        text: The open file.
    """

    def __init__(self, text: IO[str]) -> None:
        self._file, self._decoder = text, json.JSONDecoder()
        self._text, self._at, self._has_ended = "", 0, False
        self._characters_passed = self._lines_passed = self._columns_passed = 0

    def keys(self) -> Iterator[str]:
        """The keys of the object that comes next. Take each one's `value` or `keys` in turn."""
        if self._peek() != "{":
            raise self._fault("should be an object, in { }", self._at)
        self._at += 1
        seen: set[str] = set()
        while self._peek() != "}":
            if seen:
                self._expect(",")
            if self._peek() != '"':
                raise self._fault("not valid JSON: expecting a key in double quotes", self._at)
            key = self.value()
            if key in seen:
                raise self._fault(f"the key {key!r} is given twice", self._at)
            seen.add(key)
            self._expect(":")
            yield key
        self._at += 1

    def value(self) -> Any:
        """The value that comes next, whole."""
        self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
                if self._has_ended or end < len(self._text) - _MARGIN:
                    self._at = end
                    return value
            except json.JSONDecodeError as error:
                may_go_on = error.pos >= len(self._text) - _MARGIN or "Unterminated" in error.msg
                if self._has_ended or not may_go_on:
                    cause = error.msg.lower().removesuffix(" at").removesuffix(" starting")
                    raise self._fault(f"not valid JSON: {cause}", error.pos) from None
            except (ValueError, RecursionError):
                raise self._fault("a value is too long or too deeply nested", self._at) from None
            pending = len(self._text) - self._at
            limits.check_limit("characters in one value", pending, limits.JSON_VALUE_CHARACTERS)
            self._read(max(_CHUNK, pending))

    def expect_end(self) -> None:
        """Raise InputError if anything is left."""
        if self._peek():
            raise self._fault("not valid JSON: there is more after the last }", self._at)

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._fault(f"not valid JSON: expecting {mark!r}", self._at)
        self._at += 1

    def _peek(self) -> str:
        """The next character that is not blank, or '' at the end."""
        while True:
            self._at = _BLANKS.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or self._has_ended:
                return self._text[self._at : self._at + 1]
            self._read(_CHUNK)

    def _read(self, size: int) -> None:
        self._lines_passed, self._columns_passed = self._place(self._at)
        self._characters_passed += self._at
        limits.check_limit("unpacked size", self._characters_passed, limits.INSTANCE_BYTES)
        try:
            more = self._file.read(size)
        except UnicodeError:
            raise self._fault("what follows is not text in UTF-8", len(self._text)) from None
        except (lzma.LZMAError, EOFError) as error:
            raise InputError(f"the xz archive is damaged: {error}") from None
        self._text, self._at, self._has_ended = self._text[self._at :] + more, 0, not more

    def _place(self, position: int) -> tuple[int, int]:
        """The lines before `position`, and the characters before it in its own."""
        breaks = self._text.count("\n", 0, position)
        if not breaks:
            return self._lines_passed, self._columns_passed + position
        return self._lines_passed + breaks, position - self._text.rfind("\n", 0, position) - 1

    def _fault(self, cause: str, position: int) -> InputError:
        if self._has_ended and not self._text[position:].strip():
            cause = "the file ends too soon"
        lines, columns = self._place(position)
        return InputError(f"line {lines + 1:,}, column {columns + 1:,}: {cause}")


@contextmanager
def open_json(path: Path) -> Iterator[JsonStream]:
    """The JSON object in the file at `path`. One that is too large or cut off is refused now."""
    try:
        with ExitStack() as stack:
            file: Any = stack.enter_context(path.open("rb"))
            size = path.stat().st_size
            limits.check_limit("file size in bytes", size, limits.INSTANCE_BYTES)
            if not size:
                raise InputError("is empty")
            if file.peek(len(_XZ_START)).startswith(_XZ_START):
                limits.check_limit("unpacked size", _unpacked_size(file), limits.INSTANCE_BYTES)
                file.seek(0)
                file = stack.enter_context(lzma.open(file))
            elif size > _CHUNK:  # a small file is soon read up to its fault, which says more
                _check_ending(file, size)
            encoding = likely_encodings(file.peek(_TAIL_BYTES))[0]
            yield JsonStream(stack.enter_context(io.TextIOWrapper(file, encoding, newline="")))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except (lzma.LZMAError, EOFError) as error:
        raise InputError(f"the xz archive is damaged: {error}") from None


def _check_ending(file: IO[bytes], size: int) -> None:
    file.seek(-_TAIL_BYTES, io.SEEK_END)
    tail = file.read().rstrip(b" \t\r\n\0\x1a")
    if tail and not tail.endswith(b"}"):
        ending = tail[-30:].decode(errors="replace")
        raise InputError(f"the file ends too soon, at byte {size:,}, with {ending!r} and no }}")
    file.seek(0)


def _unpacked_size(file: IO[bytes]) -> int:
    """What the index at the end of an xz archive states."""
    size = file.seek(0, io.SEEK_END)
    file.seek(max(size - _TAIL_BYTES, 0))
    tail = file.read()
    footer = tail.rstrip(b"\0")[-_XZ_FOOTER_BYTES:]
    index_bytes = 4 * (int.from_bytes(footer[4:8], "little") + 1)
    index_end = size - (len(tail) - len(tail.rstrip(b"\0"))) - _XZ_FOOTER_BYTES
    if not footer.endswith(_XZ_END) or index_bytes > min(index_end, _CHUNK):
        raise InputError(f"the xz archive ends too soon, at byte {size:,}")
    file.seek(index_end - index_bytes + 1)
    numbers, number, shift = [], 0, 0
    for byte in file.read(index_bytes - 1):  # seven bits a byte; the eighth says that more follow
        number, shift = number | (byte & 0x7F) << shift, min(shift + 7, 63)
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    # The count of blocks, and then each block's packed and unpacked size.
    return sum(numbers[2 : 1 + 2 * numbers[0] : 2]) if numbers else 0
