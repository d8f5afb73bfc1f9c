"""Fills the HTML templates. Users' text is escaped on the way."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("pmbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, /, **content: Any) -> str:
    """The `template` of that name, filled with the `content`."""
    return _environment().get_template(template).render(**content)
