"""The cloud that the Python tests share."""

import numpy as np
import pytest


@pytest.fixture(scope="session")
def ball():
    """Points on the unit sphere. They are exact as float32, so either precision holds the same cloud."""
    directions = np.random.default_rng(1).normal(size=(3000, 3))
    points = (directions / np.linalg.norm(directions, axis=1, keepdims=True)).astype(np.float32).astype(np.float64)
    points.flags.writeable = False
    return points
