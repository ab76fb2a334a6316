"""Each test runs in a folder of its own, which holds a few clouds."""

import numpy as np
import pytest

import released


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released.save_painted_ball("ball.npy")
    np.savetxt("ball.xyz", released.balls())
    for frame in (1, 2, 3):
        np.savetxt(f"ball.{frame:04}.xyz", released.balls(500 + 100 * frame))
    return tmp_path
