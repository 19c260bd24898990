import numpy as np
import pytest
import pyvista
import trimesh

import palpa

CORNERS = np.array([[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])


def layouts(array):
    unaligned = np.frombuffer(b"\0" + array.astype(float).tobytes(), offset=1).reshape(array.shape)
    typed = [array.astype(kind) for kind in ["u1", "i2", ">i4", "u8", "f2", "f4", ">f8"]]
    return [array.tolist(), np.asfortranarray(array), np.repeat(array, 2, axis=1)[:, ::2], unaligned, *typed]


def test_arrays_of_any_type_and_layout_come_back_as_they_went_in():
    for vertices, triangles in zip(layouts(CORNERS), layouts(FACES)):
        mesh = palpa.Mesh(vertices, triangles)
        mesh.set_positions(CORNERS * 2.0)
        mesh.set_positions(vertices)
        assert (mesh.vertices == CORNERS).all() and (mesh.triangles == FACES).all()
        assert mesh.info()["volume"] == pytest.approx(1)


def test_unused_and_welded_vertices_keep_their_numbers():
    vertices = np.vstack([[9, 9, 9], CORNERS, CORNERS[3]]).astype(float)
    mesh = palpa.Mesh(vertices, np.vstack([FACES[:3] + 1, [2, 3, 5]]))
    mesh.set_positions(mesh.vertices * 2)
    assert (mesh.vertices == 2 * vertices).all() and mesh.info()["boundary_edges"] == 0


@pytest.mark.filterwarnings("ignore")
def test_trimesh_and_pyvista_objects_go_straight_in():
    box = trimesh.creation.box([1, 2, 3])
    grid = pyvista.ImageData(dimensions=(2, 3, 4))
    for source in [box, trimesh.Scene(box), pyvista.Cube(y_length=2, z_length=3), grid]:
        assert palpa.Mesh(source).info()["volume"] == pytest.approx(6)
        assert palpa.Scene().add(source).mesh.info()["area"] == pytest.approx(22)


@pytest.mark.parametrize(
    ("vertices", "triangles", "words"),
    [
        (CORNERS[:, :2], FACES, r"shape \(n, 3\)"),
        (CORNERS, FACES - 1, "must be from 0"),
        (CORNERS, FACES + 0.5, "whole numbers"),
        (CORNERS, FACES + 1, "names vertex 4"),
        (CORNERS * np.nan, FACES, "vertex 0 is not a finite"),
        (CORNERS * 1j, FACES, "real numbers"),
        (CORNERS, None, "needs vertices and triangles"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(vertices, triangles, words):
    with pytest.raises(ValueError, match=words):
        palpa.Mesh(vertices, triangles)


def test_files_are_saved_and_opened_and_warn_and_fail_as_python_does(tmp_path):
    palpa.Mesh(CORNERS, FACES).save(tmp_path / "a.vtp")
    assert pyvista.read(tmp_path / "a.vtp").volume == pytest.approx(1)
    assert (palpa.load(tmp_path / "a.vtp").vertices == CORNERS).all()
    (tmp_path / "b.obj").write_text("mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.warns(UserWarning, match="gone.mtl"):
        palpa.load(tmp_path / "b.obj")
    with pytest.raises(OSError, match="c.obj"):
        palpa.load(tmp_path / "c.obj")


def test_locate_meets_a_cube_where_its_formula_says():
    points = np.random.default_rng(0).uniform(-0.08, 0.08, (500, 3)) + [0, 0.2, 0]
    hits = palpa.load("builtin:cube").locate(points, [0, -2, 0], ahead=True)
    above = np.abs(points[:, [0, 2]]).max(axis=1) < 0.05
    assert ((hits.triangle >= 0) == above).all() and np.isnan(hits.point[~above]).all()
    assert hits.distance[above] == pytest.approx(points[above, 1] - 0.05)


def test_find_agrees_with_brute_force_in_the_plane_on_a_star_and_in_a_volume():
    points = np.random.default_rng(0).uniform(-0.2, 1.2, (300, 3))
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    within = (np.abs(points[:, :2] - 0.5) < 0.5).all(axis=1)
    expected = np.where(within, points[:, 1] > points[:, 0], -1)
    assert (palpa.find(square, [[0, 1, 2], [0, 2, 3]], points[:, :2]) == expected).all()

    within = (points > 0).all(axis=1) & (points @ [1 / 6, 1, 1] < 1)
    assert (palpa.find(CORNERS, [[0, 1, 2, 3]], points) == np.where(within, 0, -1)).all()
    assert list(palpa.find(CORNERS, FACES, CORNERS[FACES].mean(axis=1))) == [0, 1, 2, 3]
    with pytest.raises(palpa.InvalidError, match="stroll"):
        palpa.find(CORNERS, FACES, points, walk="stroll")
