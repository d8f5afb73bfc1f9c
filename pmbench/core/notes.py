"""The keys that any problem file may have."""

from pmbench.inputs.validation import Settings


class Notes(Settings):
    """The keys of a problem file that describe it and change no score.

    Args:
        description: What the problem is.
        source: Where its numbers come from.
        time_unit: The unit of every time in the file.
        cost_unit: The unit of every cost.
        synthetic: Whether the numbers are made up.
    """

    description: str = ""
    source: str = ""
    time_unit: str = ""
    cost_unit: str = ""
    synthetic: bool = False
