"""Production grids, combining and repair, on level sets that OpenVDB's own module writes and reads back."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import drape
from results import volume

try:
    import openvdb as vdb
except ImportError:
    vdb = pytest.importorskip("pyopenvdb")

VOXEL = 0.08
BALL = 4 * np.pi / 3
TURN = np.linalg.qr(np.random.default_rng(3).normal(size=(3, 3)))[0]
AXES = {"upright": VOXEL * np.eye(3), "turned": VOXEL * TURN * np.linalg.det(TURN),
        "mirrored": -VOXEL * TURN * np.linalg.det(TURN), "stretched": VOXEL * np.diag([1, 0.8, 1.3])}


def sphere(radius=1.0, centre=(0, 0, 0)):
    return lambda places: np.linalg.norm(places - centre, axis=-1) - radius


def cuboid(half, centre=(0, 0, 0)):
    def distance(places):
        beyond = np.abs(places - centre) - half
        return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0)
    return distance


def lattice(axes, reach=2.0):
    """The lowest index of a block of voxels, and their places."""
    count = int(reach / np.linalg.norm(axes, axis=1).min())
    return (-count,) * 3, np.moveaxis(np.mgrid[(slice(-count, count + 1),) * 3], 0, -1) @ axes


def as_grid(values, low, axes, name, background, kind=None):
    grid = (vdb.Vec3SGrid if values.ndim == 4 else vdb.FloatGrid)(background)
    grid.copyFromArray(np.ascontiguousarray(values, np.float32), low)
    matrix = np.eye(4)
    matrix[:3, :3] = axes
    grid.name, grid.transform = name, vdb.createLinearTransform(matrix.tolist())
    if kind:
        grid.gridClass = kind
    return grid


def level_set(distance, axes=AXES["upright"], name="surface", half_width=3, damage=lambda values, places: values):
    low, places = lattice(axes)
    background = float(np.float32(1.0001 * half_width * np.linalg.norm(axes, axis=1).max()))
    values = damage(np.clip(distance(places), -background, background), places)
    grid = as_grid(values, low, axes, name, background, "level set")
    voxels = grid.getAccessor()
    for index in (np.argwhere(values == -background) + low).tolist():
        voxels.setActiveState(index, False)
    for index in (np.argwhere(np.isnan(values)) + low).tolist():  # The copy takes these for the background.
        voxels.setValueOn(index, np.nan)
    return grid


def colour_at(places):
    return 0.5 + 0.4 * places


def velocity_at(places):
    return np.cross([0, 0, 1], places) + [3, 0, 0]


def painted(distance=sphere(), axes=AXES["upright"], velocity="v", **others):
    low, places = lattice(axes)
    on_band = np.abs(distance(places))[..., None] < 3 * VOXEL
    return [level_set(distance, axes, **others),
            as_grid(on_band * colour_at(places), low, axes, "Cd", (0, 0, 0)),
            as_grid(on_band * velocity_at(places), low, axes, velocity, (0, 0, 0))]


def write(path, *grids):
    vdb.write(str(path), list(grids))
    return str(path)


def read(path):
    """The grids by name, once every level set has passed OpenVDB's check."""
    assert [grid.fault for grid in drape.info(path).grids if grid.fault] == []
    return {grid.name: grid for grid in vdb.readAll(str(path))[0]}


def sampled(grid, reach=2.0):
    """The places of a block of voxels, and their values."""
    origin = np.array(grid.transform.indexToWorld((0, 0, 0)))
    axes = np.array([grid.transform.indexToWorld(unit) for unit in np.eye(3).tolist()]) - origin
    low, places = lattice(axes, reach)
    shift = np.rint(grid.transform.worldToIndex((0, 0, 0))).astype(int)
    values = np.zeros((*places.shape[:3], *np.shape(grid.background)), np.float32)
    grid.copyToArray(values, (low + shift).tolist())
    return places + origin + shift @ axes, values


def assert_distance(grid, distance, least=-2.5, most=2.5, tolerance=0.25):
    """From `least` to `most` voxels off the surface, and the sign beyond."""
    voxel = min(grid.transform.voxelSize())
    places, values = sampled(grid)
    exact = distance(places) / voxel
    within = (exact > least) & (exact < most)
    assert np.abs(values[within] / voxel - exact[within]).max() < tolerance
    assert_array_equal(values[~within] < 0, exact[~within] < 0)


def assert_painted(grids, distance):
    """On the surface, as on the unit sphere below it."""
    for name, expected, tolerance in (("Cd", colour_at, 0.06), ("v", velocity_at, 0.15)):
        places, values = sampled(grids[name])
        near = np.abs(distance(places)) < 0.7 * VOXEL
        below = places[near] / np.linalg.norm(places[near], axis=1, keepdims=True)
        assert_allclose(values[near], expected(below), atol=tolerance)


@pytest.fixture(params=["points", "upright", "mirrored", "stretched"])
def source(request, ball, tmp_path):
    """The painted unit ball, and the options that give it voxels of the usual size."""
    if request.param == "points":
        return drape.Cloud(ball, {"Cd": colour_at(ball), "v": velocity_at(ball)}), {"voxel_size": VOXEL}
    return write(tmp_path / "in.vdb", *painted(axes=AXES[request.param])), {}


def made(source, tmp_path, **options):
    drape.run(source[0], tmp_path / "out.vdb", **source[1] | options)
    return read(tmp_path / "out.vdb")


def test_a_wide_band_and_a_filled_interior_hold_true_distances(source, tmp_path):
    grids = made(source, tmp_path, half_width=7, fill_interior=True)
    assert_distance(grids["surface"], sphere(), least=-9, most=6.5, tolerance=0.4)
    assert_painted(grids, sphere())


@pytest.mark.parametrize("source, offset", [("points", 0.3), ("upright", -0.3), ("mirrored", 0.5), ("stretched", -0.3)],
                         indirect=["source"])
def test_an_offset_takes_the_attributes_along(source, tmp_path, offset):
    grids = made(source, tmp_path, offset=offset)
    assert_distance(grids["surface"], sphere(1 + offset), tolerance=0.3)
    assert_painted(grids, sphere(1 + offset))


def test_a_fog_is_one_inside_and_zero_outside(source, tmp_path):
    grids = made(source, tmp_path, fog=True)
    assert set(grids) == {"density", "Cd", "v"} and grids["density"].gridClass == "fog volume"
    places, values = sampled(grids["density"])
    assert set(values[sphere()(places) < -1.1 * VOXEL]) == {1} and set(values[sphere()(places) > 1.1 * VOXEL]) == {0}
    assert_painted(grids, sphere())


@pytest.mark.parametrize("axes, voxel", [("upright", 0.05), ("mirrored", 0.12), ("stretched", 0.1)])
def test_resampling_keeps_the_surface_and_the_attributes(tmp_path, axes, voxel):
    grids = made((write(tmp_path / "in.vdb", *painted(axes=AXES[axes])), {}), tmp_path, voxel_size=voxel)
    assert_allclose([grid.transform.voxelSize() for grid in grids.values()], voxel)
    assert_distance(grids["surface"], sphere())
    assert_painted(grids, sphere())


def test_like_gives_the_very_transform(tmp_path):
    reference = level_set(sphere(), 0.9 * AXES["upright"])
    matrix = np.c_[np.r_[0.9 * AXES["upright"], [[0.01, 0.02, 0.03]]], [0, 0, 0, 1]]
    reference.transform = vdb.createLinearTransform(matrix.tolist())
    grids = made((write(tmp_path / "in.vdb", *painted()), {}), tmp_path, like=write(tmp_path / "like.vdb", reference))
    assert all(grid.transform == reference.transform for grid in grids.values())
    assert_distance(grids["surface"], sphere())
    assert_painted(grids, sphere())


LENS = np.pi * (4 + 0.8) * (2 - 0.8) ** 2 / 12  # That two unit balls share at a distance of 0.8.


@pytest.mark.parametrize("axes, other, operation, expected", [
    ("upright", "upright", "union", 2 * BALL - LENS), ("upright", "stretched", "subtract", BALL - LENS),
    ("turned", "upright", "intersect", LENS), ("mirrored", "turned", "subtract", BALL - LENS),
    ("stretched", "mirrored", "union", 2 * BALL - LENS)])
def test_solids_combine_across_transforms(tmp_path, axes, other, operation, expected):
    first = write(tmp_path / "in.vdb", *painted(axes=AXES[axes]))
    second = write(tmp_path / "other.vdb", level_set(sphere(centre=(0.8, 0, 0)), AXES[other]))
    assert set(made((first, {}), tmp_path, **{operation: second})) == {"surface", "Cd", "v"}
    result = drape.edit(tmp_path / "out.vdb")
    assert volume(result) == pytest.approx(expected, rel=0.025) and result.summary.topology.parts == 1


def test_a_union_keeps_the_colours_of_both(ball):
    red, blue = (drape.reconstruct(drape.Cloud(ball + [x, 0, 0], {"colour": np.tile(colour, (len(ball), 1))}),
                                   voxel_size=voxel)
                 for x, colour, voxel in ((0, [1.0, 0, 0], 0.08), (1, [0, 0, 1.0], 0.1)))
    both = drape.edit(red, union=blue)
    x, colours = both.vertices[:, 0], both.attributes["colour"]
    assert_allclose(colours[x < 0.4] - [1, 0, 0], 0, atol=1e-3)
    assert_allclose(colours[x > 0.6] - [0, 0, 1], 0, atol=1e-3)


@pytest.mark.parametrize("operation, side", [("union", 1), ("subtract", -1)])
def test_a_fillet_has_its_radius_and_leaves_other_edges(operation, side):
    axes, radius = 0.05 * np.eye(3), 0.3
    slab = level_set(cuboid((1.7, 1.7, 0.6), (0, 0, -0.6)), axes)
    post = level_set(lambda p: np.maximum(np.hypot(p[..., 0], p[..., 1]) - 0.5, np.abs(p[..., 2]) - 0.9), axes)
    sharp, rounded = (drape.edit(slab, **{operation: post}, fillet=fillet) for fillet in (None, radius))
    seam = [[0.5, 0, 0], [0, -0.5, 0], [0.354, 0.354, 0]]
    assert_allclose(rounded.signed_distance(seam), -side * (np.sqrt(2) - 1) * radius, atol=0.025)
    others = [[1.7, 0, 0], [1.7, 1.7, -1.2], [1.4, 1.4, 0]]
    assert_allclose(rounded.signed_distance(others), sharp.signed_distance(others), atol=0.002)
    assert drape.check_mesh(rounded).valid


def test_a_fillet_spares_a_floor_that_is_thinner_than_its_ball():
    pocket = drape.edit(level_set(cuboid((1.5, 1.5, 0.4), (0, 0, -0.4))), subtract=level_set(cuboid(0.5)), fillet=0.25)
    assert_allclose(pocket.signed_distance([[0.25, 0, -0.5], [0, 0, -0.8], [0.4, 0, -0.8]]), 0, atol=0.02)


def test_voids_of_a_level_set_are_filled(tmp_path):
    shell = write(tmp_path / "in.vdb", level_set(lambda places: np.abs(sphere(0.75)(places)) - 0.25))
    assert_distance(made((shell, {}), tmp_path, fill_voids=True)["surface"], sphere())


def test_an_edit_that_leaves_nothing_says_so(tmp_path):
    assert len(drape.edit(level_set(sphere()), offset=-1.2).faces) == 0
    with pytest.raises(drape.Error, match="nothing|no surface|empty"):
        drape.run(write(tmp_path / "in.vdb", level_set(sphere())), tmp_path / "out.ply", offset=-1.2)


def test_several_grids_are_smoothed_and_keep_their_half_widths(tmp_path):
    def lumpy(places):
        return sphere()(places) + 0.02 * np.prod(np.sin(16 * places), axis=-1)
    path = write(tmp_path / "in.vdb", level_set(lumpy, name="a", half_width=6), level_set(lumpy, name="b"),
                 level_set(sphere(), name="c", half_width=4))
    drape.smooth(path, tmp_path / "out.vdb", grid="a,b", keep_half_width=True, length=0.6)
    grids = read(tmp_path / "out.vdb")
    assert [round(grids[name].background / VOXEL) for name in "abc"] == [6, 3, 4]
    assert_distance(grids["a"], sphere(), least=-5.5, most=5.5, tolerance=0.3)
    assert_distance(grids["b"], sphere(), tolerance=0.2)
    assert_array_equal(sampled(grids["c"])[1], sampled(vdb.read(path, "c"))[1])


def test_grids_that_share_a_name_are_told_apart_by_number(tmp_path):
    path = write(tmp_path / "in.vdb", level_set(sphere()), level_set(sphere(0.5)))
    assert volume(drape.read_level_set(path + ":surface[1]")) == pytest.approx(BALL / 8, rel=0.03)
    drape.run(path, tmp_path / "out.vdb", grid="surface[1]", offset=0.2)
    first, second = vdb.readAll(str(tmp_path / "out.vdb"))[0]
    assert_distance(first, sphere())
    assert_distance(second, sphere(0.7))


def test_vel_is_the_velocity_of_a_level_set(tmp_path):
    path = write(tmp_path / "in.vdb", *painted(velocity="vel"))
    result = drape.read_level_set(path)
    assert_allclose(result.attributes["velocity"], velocity_at(result.vertices), atol=0.02)
    grids = made((path, {}), tmp_path, offset=0.4)
    assert set(grids) == {"surface", "Cd", "vel"}
    assert_painted(grids | {"v": grids["vel"]}, sphere(1.4))


def test_the_colour_space_is_recorded_and_converted_once(ball, tmp_path):
    def grey_of(grids):
        places, values = sampled(grids["Cd"])
        return grids["Cd"]["drape_colour_space"], round(float(values[np.abs(sphere()(places)) < VOXEL].mean()), 3)
    grey = drape.Cloud(ball, {"colour": np.full_like(ball, 0.5)}), {"voxel_size": VOXEL}
    assert grey_of(made(grey, tmp_path, linear_colour=True)) == ("linear", 0.214)
    assert grey_of(made(grey, tmp_path)) == ("srgb", 0.5)
    for options, expected in (({"offset": 0.01}, ("srgb", 0.5)), *[({"linear_colour": True}, ("linear", 0.214))] * 2):
        (tmp_path / "out.vdb").replace(tmp_path / "in.vdb")
        assert grey_of(made((tmp_path / "in.vdb", {}), tmp_path, **options)) == expected


def at_random(share, change):
    def damage(values, places):
        chosen = (np.random.default_rng(0).random(values.shape) < share) & (np.abs(values) < 2.9 * VOXEL)
        return np.where(chosen, change(values), values)
    return damage


def in_patch(change, reach=0.45):
    return lambda values, places: np.where(sphere(reach, (0, 0.6, 0.8))(places) < 0, change(values), values)


#: What is done to the values, and a code that the repair must give.
DAMAGES = {
    "steep": (lambda values, places: 3 * values, "slopes"),
    "shallow": (lambda values, places: 0.2 * values, "slopes"),
    "uneven": (lambda values, places: values * np.exp(1.2 * places[..., 0]), None),
    "stray signs": (at_random(0.03, np.negative), "signs"),
    "a patch of wrong signs": (in_patch(np.negative), "signs"),
    "a hollow interior": (lambda values, places: np.where(values == values.min(), -values, values), "torn"),
    "stray NaN": (at_random(0.02, lambda values: np.nan), "not_numbers"),
    "stray infinities": (at_random(0.02, lambda values: np.inf), "not_numbers"),
    "a patch of NaN": (in_patch(lambda values: np.nan), "not_numbers"),
    "a patch of zeros": (in_patch(lambda values: 0), "zeros"),
    "torn": (in_patch(np.max), "torn"),
    "torn widely": (in_patch(np.max, 0.7), "torn"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_a_damaged_level_set_is_repaired(tmp_path, name):
    damage, code = DAMAGES[name]
    with pytest.warns(drape.JobWarning, match="repaired"):
        report = drape.repair(write(tmp_path / "in.vdb", *painted(damage=damage)), tmp_path / "out.vdb")
    assert code is None or code in {repair.code for repair in report.summary.repairs}
    grids = read(tmp_path / "out.vdb")
    assert_distance(grids["surface"], sphere(), tolerance=0.9 if name in ("torn widely", "stray signs") else 0.4)
    assert_painted(grids, sphere())


def test_a_level_set_that_is_inside_out_is_turned():
    grid = level_set(sphere())
    grid.mapAll(lambda value: -value)
    result = drape.repair(grid)
    assert "turned" in {repair.code for repair in result.summary.repairs}
    assert_distance(result.to_grid(), sphere())


@pytest.mark.parametrize("threshold, radius", [(None, 1), (0.5, 1.15)])
def test_a_fog_gives_the_level_set_at_its_threshold(threshold, radius):
    low, places = lattice(AXES["turned"])
    fog = as_grid(np.clip(1 - sphere()(places) / 0.3, 0, 2), low, AXES["turned"], "density", 0, "fog volume")
    result = drape.repair(fog, threshold=threshold)
    assert_allclose(np.linalg.norm(result.vertices, axis=1), radius, atol=0.01)
    assert [repair.code for repair in result.summary.repairs] == ["fog"]
    assert_distance(result.to_grid(), sphere(radius))


def test_a_mask_of_ones_gives_a_level_set():
    low, places = lattice(AXES["upright"])
    result = drape.repair(as_grid(sphere()(places) < 0, low, AXES["upright"], "mask", 0))
    assert volume(result) == pytest.approx(BALL, rel=0.02) and result.summary.topology.genus == 0


@pytest.mark.filterwarnings("ignore:repaired")
def test_voxels_become_cubes(tmp_path):
    drape.repair(write(tmp_path / "in.vdb", *painted(axes=AXES["stretched"] @ TURN)), tmp_path / "out.vdb")
    grids = read(tmp_path / "out.vdb")
    assert_allclose([grid.transform.voxelSize() for grid in grids.values()], 0.8 * VOXEL)
    assert_distance(grids["surface"], sphere())
    assert_painted(grids, sphere())


@pytest.mark.parametrize("shape", [sphere(), cuboid(0.8), lambda places: np.abs(sphere(0.75)(places)) - 0.2])
def test_a_valid_level_set_is_left_as_it_is(tmp_path, shape):
    drape.edit(level_set(shape)).save(tmp_path / "in.vdb", half_width=5)
    assert not drape.repair(tmp_path / "in.vdb", tmp_path / "out.vdb").summary.repairs
    assert_array_equal(*(sampled(read(tmp_path / name)["surface"])[1] for name in ("in.vdb", "out.vdb")))
