"""A docstring's prose, and its sections of named entries such as `Args:`."""

import inspect
import re
import textwrap

_SECTION = re.compile(r"^(\w+):\n((?:(?:    .*)?(?:\n|$))+)", re.MULTILINE)
_ENTRY = re.compile(r"^(\S+): (.*(?:\n    .*)*)", re.MULTILINE)


class Undocumented(Exception):
    """The code has a name that its docstrings do not explain."""


def _own(subject):
    documented = subject.func if hasattr(subject, "attrname") else subject  # a cached property
    return inspect.cleandoc(documented.__doc__ or "")


def prose(subject):
    """The paragraphs outside the sections."""
    return _SECTION.sub("", _own(subject)).strip()


def section(subject, heading):
    found = dict(_SECTION.findall(_own(subject))).get(heading, "")
    return textwrap.dedent(found).strip()


def entries(subject, heading):
    """The section's `name: text` entries. A class also has those of its bases in pmbench."""
    if inspect.isclass(subject):
        bases = [base for base in subject.__mro__ if base.__module__.startswith("pmbench")]
        texts = [section(base, heading) for base in reversed(bases)]
    else:
        texts = [section(subject, heading)]
    found = (entry for text in texts for entry in _ENTRY.findall(text))
    return {name: " ".join(text.split()) for name, text in found}


def require(owner, names, described):
    if missing := [name for name in names if name not in described]:
        raise Undocumented(f"{owner} does not explain {', '.join(missing)}")
