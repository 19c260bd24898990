//! Colours and textures, read and saved.

use crate::formats::{OBJ, PLY};
use palpa_mesh::io::{self, Contents, ReadOptions};
use palpa_mesh::shapes;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::path::Path;

/// Only its mark is looked at.
const IMAGE: &[u8] = b"\x89PNG";

pub fn samples() -> [String; 3] {
    let properties = "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty float s\nproperty float t\nelement face";
    let vertices = "0 0 0 255 0 0 0 0\n1 0 0 255 0 0 1 0\n1 1 0 255 0 0 1 1\n0 1 0 255 0 0 0 1\n";
    [
        format!("mtllib my looks.mtl\nvt 1 1\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl a b\n{}", OBJ.replace("1 2 3 4", "1/2 2/-2/1 3/1 4/4")),
        PLY.replace("element face", properties)
            .replace("0 0 0\n1 0 0\n1 1 0\n0 1 0\n", vertices)
            .replace("element vertex", "comment TextureFile My Skin.png\nelement vertex"),
        "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\nLINES 1 3\n2 0 1\n\
         POLYGONS 1 5\n4 0 1 2 3\nCELL_DATA 2\nCOLOR_SCALARS c 3\n0 1 0 1 0 0\nPOINT_DATA 4\nTEXTURE_COORDINATES t 2 float\n0 0 1 0 1 1 0 1\n"
            .into(),
    ]
}

pub fn open(path: &Path) -> Result<Contents, io::FileError> {
    let mut options = ReadOptions::default();
    options.looks = true;
    io::open(path, &options, |_| {})
}

#[test]
fn a_red_square_has_its_texture_coordinates_and_a_missing_texture_is_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let [path, image] = ["model", "my skin.PNG"].map(|name| folder.path().join(name));
    let library = "newmtl a b\nNs odd\nKd 1 0 0\nmap_Kd -s 1 1 1 C:\\old\\My Skin.png\n";
    std::fs::write(folder.path().join("my looks.mtl"), library).unwrap();
    for (sample, has_texture) in samples().iter().zip([true, true, false]) {
        std::fs::write(&path, sample).unwrap();
        std::fs::write(&image, IMAGE).unwrap();
        let Contents { model, looks, warnings, .. } = open(&path).unwrap();
        let looks = looks.unwrap();
        for (corners, face) in model.into_surface().corners().zip(&looks.faces) {
            assert_eq!(face.uvs, corners.map(|corner| [corner.x as f32, 1.0 - corner.y as f32]), "{sample}");
            assert_eq!((face.colors, face.texture), ([[255, 0, 0]; 3], has_texture.then_some(0)), "{sample}");
        }
        assert!(warnings.is_empty() && looks.textures.len() == usize::from(has_texture), "{warnings:?}");
        assert_eq!(io::open(&path, &ReadOptions::default(), |_| {}).unwrap().looks, None);
        std::fs::remove_file(&image).unwrap();
        assert_eq!(open(&path).unwrap().warnings.concat().contains("`My Skin.png` is missing"), has_texture);
    }
}

#[test]
fn looks_read_back_from_each_format_that_has_them() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    std::fs::write(&path, &samples()[2]).unwrap();
    let mut looks = open(&path).unwrap().looks.unwrap();
    let data = shapes::pebble(1);
    let mut rng = SmallRng::seed_from_u64(1);
    looks.textures = vec![IMAGE.into(), [IMAGE, b"2"].concat().into()];
    looks.faces.resize(data.triangles.len(), looks.faces[0]);
    for (number, face) in looks.faces.iter_mut().enumerate() {
        face.colors = [rng.random(); 3];
        face.uvs = [(); 3].map(|()| [(); 2].map(|()| f32::from(rng.random::<u8>()) / 256.0));
        face.texture = [None, Some(0), Some(1)][3 * number / data.triangles.len()];
    }
    for extension in ["obj", "ply", "glb", "vtp"] {
        let path = path.with_extension(extension);
        io::save_with_looks(&data, &looks, &path).unwrap();
        let mut expected = looks.clone();
        if extension == "vtp" {
            expected.textures.clear();
            expected.faces.iter_mut().for_each(|face| face.texture = None);
        }
        assert_eq!(open(&path).unwrap().looks, Some(expected), "{extension}");
    }
    looks.faces.pop();
    assert!(
        io::save_with_looks(&data, &looks, path.with_extension("ply"))
            .unwrap_err()
            .cause
            .contains("one face for each")
    );
}
