import numpy as np
import pytest


@pytest.fixture(scope="session")
def draw():
    def zero_or_gamma(rng, chance, mean):
        mean = np.asarray(mean)
        return (rng.random(len(mean)) < np.asarray(chance)) * rng.gamma(2, mean / 2)

    return zero_or_gamma
