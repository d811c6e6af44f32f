"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs disagree between versions on what is a float array (weighted `bincount`, for one).
Floats = NDArray[Any]
Ints = NDArray[np.intp]
Numbers = NDArray[Any]  # real or complex
