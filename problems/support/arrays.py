"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[Any]  # These hold int64. With Any, an element can stand where a kernel takes an int.
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]
