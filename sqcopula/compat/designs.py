"""Support for simulation designs written for releases before 0.3.0.

If a design generated its covariates as a numeric DataFrame, those releases converted the DataFrame
to an array. An old design may depend on that conversion.
"""

import numpy as np
import pandas as pd

from sqcopula.study.designs import Design


def wants_arrays(design: Design, X: pd.DataFrame) -> bool:
    """Return whether ``design`` should be given its covariates as an array instead of a DataFrame.

    ``X`` is a sample of covariates that the design generated. The result is True if ``X`` is
    numeric, the design has no ``evaluation_points``, and its ``quantile`` method accepts an array.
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
