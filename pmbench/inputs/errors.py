"""The error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_CHOICES_SHOWN = 30


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """Word a wrong name, with the nearest right one and the valid choices."""
    valid = list(choices)
    message = f"unknown {kind} {name!r}"
    by_lower_case = {str(choice).lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    message += f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else "."
    more = ", ..." if len(valid) > _MOST_CHOICES_SHOWN else ""
    return f"{message} Choices: {', '.join(valid[:_MOST_CHOICES_SHOWN])}{more}"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        kind = type(error) if type(error).__init__ is InputError.__init__ else InputError
        raise kind(f"{place}: {error}") from None


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Turn a failure to write `path` into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename or path}: {error.strerror or error}"
        ) from None
