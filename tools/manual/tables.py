"""Markdown tables."""

import re


def table(headings, rows):
    """Nothing, if there are no rows."""
    lines = [_line(row) for row in rows]
    return "\n".join([_line(headings), "|---" * len(headings) + "|", *lines]) if lines else ""


def glossary(heading, meanings):
    return table([heading, "Meaning"], [(f"`{name}`", text) for name, text in meanings.items()])


def _line(cells):
    return "| " + " | ".join(_escaped(cell) for cell in cells) + " |"


def _escaped(cell):
    """Outside code, a star or a bar is no markup."""
    parts = re.split("(`[^`]*`)", cell)
    parts[::2] = [re.sub(r"([*|])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)
