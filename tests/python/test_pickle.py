"""A result that is pickled is the same result."""

import copy
import multiprocessing
import pickle
import struct
import zlib
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import drape
from results import content

SOLID = (".vdb", ".ply", ".glb", ".png")


def coloured(ball):
    cloud = drape.Cloud(ball + [5e5, 4e6, 0], {"colour": (ball + 1) / 2, "age": ball[:, 0]}, "EPSG:26910")
    return drape.reconstruct(cloud, eta=0.7, quality="high", simplify=0.02), SOLID


def sheet(ball):
    return drape.reconstruct(ball[ball[:, 2] > 0], open=True, trim=0.1), SOLID


def scheme(ball):
    start = drape.reconstruct(1.2 * ball)
    return drape.reconstruct(ball, method="osm", start=start, steps=2, gamma=7), SOLID


def named_start(ball):
    return drape.reconstruct(ball, method="alm", start="enclosing", steps=1), SOLID


def outline(ball):
    return drape.reconstruct(ball[:500, :2] / np.linalg.norm(ball[:500, :2], axis=1, keepdims=True)), (".svg", ".png")


@pytest.fixture(scope="module")
def result(ball):
    return drape.reconstruct(ball)


@pytest.mark.parametrize("make", [coloured, sheet, scheme, named_start, outline])
def test_the_copy_saves_the_same_files(ball, tmp_path, make):
    original, extensions = make(ball)
    twin = pickle.loads(pickle.dumps(original))
    assert twin.summary == original.summary
    for extension in extensions:
        original.save(tmp_path / f"original{extension}")
        twin.save(tmp_path / f"twin{extension}")
        assert content(tmp_path / f"twin{extension}") == content(tmp_path / f"original{extension}"), extension
    queries = 2 * ball[:50, :original.dimensions]
    assert_array_equal(twin.signed_distance(queries), original.signed_distance(queries))
    assert pickle.dumps(twin) == pickle.dumps(original)


@pytest.mark.parametrize("option", ["start", "like"])
def test_a_result_from_another_process_serves_as_this_ones_does(ball, result, option):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other:
        twin = other.submit(drape.reconstruct, ball).result()
    expected, found = (drape.reconstruct(1.03 * ball[::2], **{option: given}) for given in (result, twin))
    assert_array_equal(found.vertices, expected.vertices)
    assert not np.array_equal(found.vertices, drape.reconstruct(1.03 * ball[::2]).vertices)


def test_a_copy_keeps_what_the_caller_attached(result):
    labelled = copy.copy(result)
    labelled.label = "ball"
    assert pickle.loads(pickle.dumps(labelled)).label == "ball"


def signed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def with_bad_triangle(data, result):
    at = data.index(result.faces.tobytes())
    return signed(data[:at] + struct.pack("<I", len(result.vertices)) + data[at + 4:-4])


@pytest.mark.parametrize("damage, message", [
    (lambda data, _: b"", "not a serialised result"),
    (lambda data, _: data[:10], "ends early"),
    (lambda data, _: data[:len(data) // 2], "checksum"),
    (lambda data, _: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "checksum"),
    (lambda data, _: data[:8] + struct.pack("<I", 99) + data[12:], "has format 99"),
    (lambda data, _: signed(data[:999]), "longer than the bytes that remain"),
    (lambda data, _: signed(data), "bytes follow its end"),
    (with_bad_triangle, "vertex that does not exist"),
])
def test_damaged_bytes_are_refused(result, damage, message):
    data, attached = result.__getstate__()
    with pytest.raises(drape.Error, match=message):
        drape.Result.__new__(drape.Result).__setstate__((damage(data, result), attached))
