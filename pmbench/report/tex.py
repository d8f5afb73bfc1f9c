"""Users' text in LaTeX."""

import re
import unicodedata

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, these two would be read as its options
    "*": "{*}",
    "−": "$-$",
}


def escape(text: str) -> str:
    """The `text`, so that LaTeX prints it as it is."""
    return "".join(map(_escape_character, text))


def _escape_character(character: str) -> str:
    greek = re.fullmatch(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)", unicodedata.name(character, ""))
    if greek:  # common in labels, and unknown to pdfLaTeX as text
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    return _SPECIAL.get(character, character)
