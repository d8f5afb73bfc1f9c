"""Names for the array types in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Actions = NDArray[np.int8]
Points = NDArray[Any]  # one candidate solution a row, in its search space's own dtype
