"""Support for simulation designs written for releases before 0.3.0.

Those releases converted a design's numeric DataFrame of covariates to an array.
"""

import numpy as np
import pandas as pd

from sqcopula.study.designs import Design


def wants_arrays(design: Design, X: pd.DataFrame) -> bool:
    """Return whether a design that draws the DataFrame X should receive covariates as an array.

    This holds if X is numeric, the design has no ``evaluation_points``, and the design's
    ``quantile`` method accepts X as an array without raising an exception.
    """
    if hasattr(design, "evaluation_points") or any(kind.kind not in "biuf" for kind in X.dtypes):
        return False
    array = X.to_numpy(float)
    flat = array.shape[1] == 1 and hasattr(design, "support")
    try:
        design.quantile(array[:, 0] if flat else array, np.array([0.5]))
    except Exception:
        return False
    return True
