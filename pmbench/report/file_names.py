"""File names from users' text."""

import re


class FileNames:
    """Safe, distinct file names for any text."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str) -> str:
        """A name, without suffix, that is like the `text` and like no earlier name."""
        stem = re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:80] or "unnamed"
        if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem.lower()):  # devices on Windows
            stem += "-"
        name, copies = stem, 1
        while name.lower() in self._taken:
            copies += 1
            name = f"{stem}-{copies}"
        self._taken.add(name.lower())
        return name
