"""Schedules as text: one string a component, over '.', 'M' and 'R'."""

from collections.abc import Sequence

import numpy as np

from pmbench.arrays import Actions
from pmbench.inputs.errors import InputError

_LETTERS = np.frombuffer(b".MR", np.uint8)

ACTION_CODES = {
    **dict.fromkeys(["", ".", "-", "–", "—", "0", "leave"], 0),
    **dict.fromkeys(["m", "1", "maintain"], 1),
    **dict.fromkeys(["r", "2", "replace"], 2),
}


def schedule_rows(schedule: Actions, components: int) -> list[str]:
    """The flat `schedule` as one row of letters for each of its `components`."""
    return [row.tobytes().decode() for row in _LETTERS[schedule.reshape(components, -1)]]


def schedule_text(schedule: Actions, components: int) -> str:
    """Those rows, joined by '/'."""
    return schedule_texts(schedule[np.newaxis], components)[0]


def schedule_texts(schedules: Actions, components: int) -> list[str]:
    """That text for each of the `schedules`."""
    periods = schedules.shape[1] // components
    letters = np.full((len(schedules), components, periods + 1), ord("/"), np.uint8)
    letters[:, :, :-1] = _LETTERS[schedules].reshape(len(schedules), components, periods)
    letters[:, -1, -1] = ord("\n")
    return letters.tobytes().decode().splitlines()


def parse_schedule(written: str | Sequence[Sequence[str]], size: tuple[int, int]) -> Actions:
    """A flat schedule from rows of letters or cells, or from such rows joined by '/'."""
    rows = [row.strip() for row in written.split("/")] if isinstance(written, str) else written
    if len(rows) != size[0]:
        raise InputError(f"the schedule has {len(rows)} components, but the problem has {size[0]}")
    grid = np.empty(size, np.int8)
    for part, row in enumerate(rows):
        if len(row) != size[1]:
            raise InputError(
                f"component {part + 1} has {len(row)} periods, but the problem has {size[1]}"
            )
        for period, cell in enumerate(row):
            if cell.lower() not in ACTION_CODES:
                raise InputError(
                    f"component {part + 1}, period {period + 1}: {cell!r} is no action; "
                    "write . (leave), M (maintain) or R (replace)"
                )
            grid[part, period] = ACTION_CODES[cell.lower()]
    return grid.ravel()
