"""Aliases of NumPy array types, for use in type annotations."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Booleans: TypeAlias = NDArray[np.bool_]
#: An index that selects rows of an array: integer positions, a Boolean mask or a slice.
Selection: TypeAlias = Integers | Booleans | slice
