"""The margins of the paper's designs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from sqcopula.copulas.pairs import to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between


@dataclass(frozen=True)
class Kumaraswamy:
    """The distribution function ``1 - (1 - x ** a) ** b`` on [0, 1]."""

    a: float
    b: float

    @classmethod
    def checked(cls, setting: str, shapes: object) -> "Kumaraswamy":
        """Return the distribution for a user's pair of shapes."""
        if not isinstance(shapes, list | tuple) or len(shapes) != 2:
            raise InputError(f"{setting}={shapes} is not allowed: give two shapes, as in [2,5].")
        for shape in shapes:
            require_between(setting, shape, 0.05, 1000)
        return cls(*shapes)

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of values."""
        return -to_normal((1 - np.clip(x, 0, 1) ** self.a) ** self.b)

    def from_normal(self, z: Floats) -> Floats:
        """Return the values that have these normal scores."""
        return (-np.expm1(np.log(ndtr(-z)) / self.b)) ** (1 / self.a)

    def density(self, x: Floats) -> Floats:
        """Return the density."""
        inside = np.clip(x, 1e-9, 1 - 1e-9)
        return self.a * self.b * inside ** (self.a - 1) * (1 - inside**self.a) ** (self.b - 1)
