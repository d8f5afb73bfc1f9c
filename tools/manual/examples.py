"""The fenced examples of a page."""

import re

_BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def examples(page):
    """Each one's language, the file to save it as if it has a title, and its content."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))
