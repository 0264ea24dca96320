"""A fitted model, told in a table and in warnings."""

from collections.abc import Iterator, Mapping

import pandas as pd

from sqcopula.copulas.pairs import split_name
from sqcopula.inputs.columns import Encoder
from sqcopula.model.part import Part

_COLUMNS = "part vine weight covariate family parameters kendall_tau n_parameters aic"


class Summary(pd.DataFrame):
    """A DataFrame that prints in full."""

    @classmethod
    def of(cls, parts: Mapping[str, Part], labels: list[str]) -> "Summary":
        """Return a row for each pair copula that involves the response, and for each step."""
        rows = [
            {"part": name} | row._asdict()
            for name, part in parts.items()
            for row in part.summary(labels)
        ]
        return cls(rows, columns=_COLUMNS.split())

    def __repr__(self) -> str:
        rounded = self.round({"weight": 2, "kendall_tau": 3, "n_parameters": 1, "aic": 1})
        return rounded.to_string(index=False, na_rep="")


def independence_notes(parts: Mapping[str, Part], encoder: Encoder) -> Iterator[str]:
    """Yield a warning where a family that has only one sign of dependence met the other."""
    for name, part in parts.items():
        for column, family in part.at_independence:
            base, angle = split_name(family)
            yield (
                f"{name}={family} cannot follow the sign of the dependence on "
                f"{encoder.labels[part.columns[column]]!r}, and fits independence. Try "
                f"{base if angle in (90, 270) else f'{base}_90'} or auto."
            )
