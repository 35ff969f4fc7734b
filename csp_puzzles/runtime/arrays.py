"""The types of numpy's arrays. Importing this imports numpy, which small jobs do without."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.int64]
Narrow = NDArray[np.int32]  # where half the memory matters: gates, and automata
Bytes = NDArray[np.uint8]
Tiny = NDArray[np.int8]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
