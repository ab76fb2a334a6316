"""Long calls: progress, cancelling, Ctrl-C and other threads."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import drape


def test_progress_rises_to_one_on_the_callers_thread(ball):
    calls = []
    result = drape.reconstruct(ball, progress=lambda *report: calls.append((*report, threading.get_ident())))
    stages, fractions, threads = zip(*calls)
    assert set(stages) == set(result.summary.stages)
    assert list(fractions) == sorted(fractions) and fractions[-1] == 1
    assert set(threads) == {threading.get_ident()}


def test_false_cancels(ball):
    with pytest.raises(drape.Cancelled):
        drape.reconstruct(ball, progress=lambda stage, fraction: np.bool_(fraction < 0.5))


def test_what_the_callback_raises_comes_out(ball, tmp_path):
    def fail(stage, fraction):
        raise KeyError(stage)

    with pytest.raises(KeyError, match="survey"):
        drape.reconstruct(ball, threads=2, progress=fail)
    np.save(tmp_path / "ball.npy", ball)
    with pytest.raises(KeyError, match="read"):
        drape.read_cloud(tmp_path / "ball.npy", progress=fail)


@pytest.fixture
def interrupt():
    """Arranges for another thread to send Ctrl-C. That thread can run only while this one has released the GIL."""
    main = threading.get_ident()
    done = threading.Event()

    def send_once_inside(function):
        while not done.wait(0.001):
            if sys._current_frames()[main].f_code is function.__code__:
                return signal.pthread_kill(main, signal.SIGINT)

    interval = sys.getswitchinterval()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.setswitchinterval(1000)
    with ThreadPoolExecutor(1) as other:
        yield lambda function: other.submit(send_once_inside, function)
        done.set()
    sys.setswitchinterval(interval)
    signal.signal(signal.SIGINT, handler)


# Each of these two calls would run for hours if it held the GIL or ignored the signal.

def test_ctrl_c_stops_a_reconstruction(ball, interrupt):
    interrupt(drape.reconstruct)
    with pytest.raises(KeyboardInterrupt):
        drape.reconstruct(ball, method="osm", scheme=drape.Scheme(steps=10_000_000))


def test_ctrl_c_stops_queries(ball, interrupt):
    result = drape.reconstruct(ball, voxel_size=0.03)
    result.signed_distance([0, 0, 0])
    interrupt(drape.Result.signed_distance)
    with pytest.raises(KeyboardInterrupt):
        result.signed_distance(np.zeros((5_000_000, 3)))


def test_threads_get_the_same_bits_as_alone(ball):
    def job(scale):
        result = drape.reconstruct(ball * [1, 1, scale], progress=lambda *report: None)
        return np.append(result.vertices, result.signed_distance(ball))

    scales = [0.7, 1, 1.5]
    with ThreadPoolExecutor(len(scales)) as pool:
        together = list(pool.map(job, scales))
    for scale, values in zip(scales, together):
        assert_array_equal(values, job(scale))
