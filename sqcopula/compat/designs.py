"""Designs that draw a DataFrame of numbers, which releases before 0.3.0 turned into an array."""

import numpy as np
import pandas as pd

from sqcopula.study.designs import Design


def wants_arrays(design: Design, X: pd.DataFrame) -> bool:
    """Tell whether a design can be one of those: its ``quantile`` works on such an array."""
    if hasattr(design, "evaluation_points") or any(kind.kind not in "biuf" for kind in X.dtypes):
        return False
    array = X.to_numpy(float)
    flat = array.shape[1] == 1 and hasattr(design, "support")
    try:
        design.quantile(array[:, 0] if flat else array, np.array([0.5]))
    except Exception:
        return False
    return True
