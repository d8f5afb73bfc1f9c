"""Search spaces: the shape of a model's solutions, with the operators that suit it."""

from pmbench.spaces.base import OutOfSpace, SearchHints, Space
from pmbench.spaces.binary import Binary
from pmbench.spaces.choice import Choice
from pmbench.spaces.integer import Integer
from pmbench.spaces.permutation import Permutation
from pmbench.spaces.product import Product
from pmbench.spaces.real import Real
from pmbench.spaces.schedule.space import Schedule

__all__ = [
    "Binary",
    "Choice",
    "Integer",
    "OutOfSpace",
    "Permutation",
    "Product",
    "Real",
    "Schedule",
    "SearchHints",
    "Space",
]
