use crate::{assert_close, statistics};
use base64::Engine;
use palpa_mesh::io::{self, Model};
use palpa_mesh::{MeshData, Vector, VolumeMesh, shapes};

/// The unit square as two triangles, in each text format.
pub const OBJ: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n";
pub const OFF: &str = "OFF\n4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n";
pub const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
    element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n";
pub const STL: &str = "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\nendloop\nendfacet\n\
    facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 1 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid a\n";
/// One inside-out tetrahedron in region 7, in each format.
pub const VOLUMES: [&str; 6] = [
    "$NOD\n4\n5 0 0 0\n6 1 0 0\n7 0 1 0\n9 0 0 1\n$ENDNOD\n$ELM\n2\n1 15 1 1 1 5\n2 4 7 1 4 5 7 6 9\n$ENDELM\n",
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n3 7 \"a b\"\n$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n\
     $Elements\n1\n1 4 2 7 1 1 3 2 4\n$EndElements\n",
    "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n1 0 0 1\n1 0 0 0 0\n2 0 0 0 1 1 1 1 7 0\n$EndEntities\n$Nodes\n1 4 1 4\n3 2 0 4\n1\n2\n3\n4\n\
     0 0 0\n1 0 0\n0 1 0\n0 0 1\n$EndNodes\n$Elements\n1 1 1 1\n3 2 4 1\n1 1 3 2 4\n$EndElements\n",
    "MeshVersionFormatted 1\nDimension\n3\nVertices\n4\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\nTriangles\n1\n1 2 3 0\nTetrahedra\n1\n1 3 2 4 7\nEnd\n",
    "# vtk DataFile Version 2.0\nPOINTS\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n0 0 0 1 0 0\n0 1 0 0 0 1\nCELLS 2 9\n3 0 1 2\n4 0 2 1 3\n\
     CELL_TYPES 2\n5\n10\nCELL_DATA 2\nSCALARS id int 1\nLOOKUP_TABLE default\n1\n7\n",
    "# vtk DataFile Version 5.1\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n0 0 0 1 0 0 0 1 0 0 0 1\nCELLS 2 4\nOFFSETS vtktypeint64\n0 4\n\
     CONNECTIVITY vtktypeint64\n0 2 1 3\nCELL_TYPES 1\n10\nCELL_DATA 1\nFIELD FieldData 1\nid 1 1 vtktypeint32\n7\n",
];

pub fn read(bytes: impl AsRef<[u8]>) -> Result<MeshData, String> {
    io::parse(bytes.as_ref(), "model").map(Model::into_surface).map_err(|error| error.to_string())
}

#[track_caller]
pub fn assert_square(bytes: impl AsRef<[u8]>) {
    let corners = |data: MeshData| data.corners().collect::<Vec<_>>();
    let [a, b, c, d] = [Vector::zeros(), Vector::x(), Vector::x() + Vector::y(), Vector::y()];
    assert_eq!(
        read(&bytes).map(corners),
        Ok(vec![[a, b, c], [a, c, d]]),
        "{}",
        String::from_utf8_lossy(bytes.as_ref())
    );
}

#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let message = read(bytes).unwrap_err();
    assert!(message.starts_with("model: ") && message.contains(words), "{message}");
}

pub fn saved(data: &MeshData, extension: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("mesh.{extension}"));
    io::save(data, &path).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn text_reads_the_same_however_it_was_saved() {
    let utf16 =
        |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>();
    for text in [OBJ, OFF, PLY, STL].into_iter().chain(VOLUMES) {
        let marked = format!("\u{feff}{text}");
        let respaced = ["\r\n", "\r", "\n\n", " \n  "].map(|end| text.replace('\n', end).into_bytes());
        let others = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
        ];
        let tabbed = text.replace("0 ", "0\t").trim_end().into();
        for variant in respaced.into_iter().chain(others).chain([tabbed]) {
            assert_eq!(read(&variant), Ok(read(text).unwrap()), "{}", String::from_utf8_lossy(&variant));
        }
    }
    [OBJ, OFF, PLY, STL].iter().for_each(assert_square);
}

#[test]
fn ordinary_obj_oddities_change_nothing() {
    // Latin-1, and a Shift-JIS name whose last byte is a backslash.
    assert_square([b"# caf\xe9\ng \x95\x5c\n", OBJ.as_bytes()].concat());
    assert_square(format!(
        "mtllib my missing file.mtl\nusemtl x\n$ what\n# ends in \\\n{OBJ}l 1 2 \\\n 3\np 1\n"
    ));
    assert_square(
        "v 0 0 0 1 0 0\nv 1 0 \\\n 0 0 1 0\nv 1,0 1 0\nv 0 1 0 1\nvt 0 0\nf -4/1 -3/1/ \\\n-2//9 -1 # quad\n",
    );
    assert_square("f 1 2 3\nv 0 0 0\nv 1 0 0\no second\nv 1 1 0\nv 0 1 0\nf 1 2\nf 1 3 4");
    assert_eq!(
        read("v 9 9 9\nv 0 1 0\nv 1 0 0\nv 0 0 0\nf 4 3 2").unwrap().triangles,
        [[3, 2, 1]],
        "vertices keep the file's order"
    );
}

#[test]
fn a_concave_polygon_covers_its_own_area() {
    let data = read("v 2 0 1\nv 1 0 1\nv 1 0 2\nv 0 0 2\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6\n").unwrap();
    assert_close(statistics(&data).area, 3.0, 1e-12);
    assert!(data.corners().all(|[a, b, c]| (b - a).cross(&(c - a)).y < 0.0));
}

#[test]
fn ordinary_stl_oddities_change_nothing() {
    for (from, to) in [
        ("solid a\n", "solid\n"),
        ("endsolid", "end solid"),
        ("0 0 1", "nan -nan 1.#QNAN"),
        ("solid a\n", "solid vertex facet\n"),
    ] {
        assert_square(STL.replace(from, to));
    }
    assert_square(STL.to_uppercase());
    assert_square(STL.replace("endfacet\nfacet", "endfacet\nendsolid\nsolid b\nfacet"));
    assert_eq!(read(STL.replacen("vertex 0 0 0", "vertex 1e-320 0 0", 1)).unwrap().positions[0].x, 1e-320);
    let mut binary = saved(&read(OBJ).unwrap(), "STL");
    binary[..6].copy_from_slice(b"solid ");
    binary[84..88].copy_from_slice(&f32::NAN.to_le_bytes());
    for count in [2u32, 0, u32::MAX] {
        binary[80..84].copy_from_slice(&count.to_le_bytes());
        assert_square(&binary);
    }
    assert_refused(&binary[..150], "cut off in facet 1");
}

pub fn big_endian_ply() -> Vec<u8> {
    let header = "ply\r\nformat binary_big_endian 1.0\r\ncomment # x\r\nelement tristrips 1\r\nproperty list uint8 int16 vertex_index\r\n\
        element vertex 4\r\nproperty uint8 z\r\nproperty list uint8 uint8 tags\r\nproperty float64 x\r\nproperty int8 y\r\n\
        element extra 1\r\nproperty float32 w\r\nend_header\r\n";
    // Ten indices, so that the body begins with a line feed.
    let strips = [0i16, 1, 2, -1, 0, 2, 3, -1, 1, 1].map(i16::to_be_bytes).concat();
    let vertices = [(0.0, 0), (1.0, 0), (1.0, 1), (0.0, 1)]
        .map(|(x, y)| [&[0, 1, 9][..], &f64::to_be_bytes(x), &[y]].concat());
    [header.as_bytes(), &[10], &strips, &vertices.concat(), &[1; 4]].concat()
}

#[test]
fn ply_takes_either_byte_order_strips_and_extras() {
    assert_square(big_endian_ply());
    assert_square(saved(&read(OBJ).unwrap(), "ply"));
}

pub fn gltf(nodes: &str, extra: &str) -> String {
    let corners = [0f32, 0., 0., 1., 0., 0., 0., 1., 0.].map(f32::to_le_bytes).concat();
    let uri =
        format!("data:application/octet-stream;base64,{}", base64::prelude::BASE64_STANDARD.encode(corners));
    format!(
        r#"{{"asset":{{"version":"2.0"}},{extra}"scenes":[{{"nodes":[0]}}],"nodes":[{nodes}],"meshes":[{{"primitives":[{{"attributes":{{"POSITION":0}}}}]}}],
        "accessors":[{{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3"}}],"bufferViews":[{{"buffer":0,"byteLength":36}}],
        "buffers":[{{"byteLength":36,"uri":"{uri}"}}]}}"#
    )
}

#[test]
fn gltf_places_instances_and_keeps_mirrored_ones_facing_out() {
    let data =
        read(gltf(r#"{"translation":[0,0,5],"children":[1,2]},{"mesh":0},{"mesh":0,"scale":[-2,1,1]}"#, ""))
            .unwrap();
    assert_eq!(
        (data.bounds().min, data.bounds().max),
        (Vector::new(-2.0, 0.0, 5.0), Vector::new(1.0, 1.0, 5.0))
    );
    assert_eq!(data.corners().map(|[a, b, c]| (b - a).cross(&(c - a)).z).collect::<Vec<_>>(), [1.0, 2.0]);
}

#[test]
fn volume_formats_give_regions_and_mend_inverted_elements() {
    for text in VOLUMES {
        let Ok(Model::Volume(data)) = io::parse(text.as_bytes(), "model") else { panic!("{:?}", read(text)) };
        let volume = VolumeMesh::new(data).unwrap();
        assert_eq!((&volume.data().regions[..], volume.inverted_tetrahedra()), (&[7][..], 1), "{text}");
        assert_close(volume.boundary().corners().map(|[a, b, c]| a.dot(&b.cross(&c))).sum(), 1.0, 1e-12);
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_the_place_and_the_cause() {
    let one_node = gltf(r#"{"mesh":0}"#, "");
    for (text, words) in [
        (OBJ.replace("3 4", "3 5"), "line 5: vertex index 5 is out of range"),
        (OBJ.replace("3 4", "3 -5"), "line 5: vertex index -5 is out of range"),
        (OBJ.replace("v 1 1", "v nan 1"), "line 3: the coordinate `nan`"),
        (OBJ.replace("v 1 1", "v 1,000 1"), "line 3: the comma in `1,000` is ambiguous"),
        (OBJ.replace("v 1 1", "v 1,5 1.5"), "other numbers have decimal points"),
        (OBJ.replace("f 1 2 3 4\n", ""), "point cloud"),
        (OBJ.replace(" 3 4\n", ""), "cut off"),
        (OFF.replace("4 1 0", "4 2 0"), "cut off"),
        (OFF.replace("4 1 0", "4000000000 1 0"), "too short"),
        (PLY.replace("vertex 4", "vertex 9000000000"), "too short"),
        (PLY.replace("2 3\n", "2 4\n"), "line 14: face 0: vertex index 4 is out of range"),
        (PLY.replace("face 1", "face 0"), "more in the file"),
        (STL.replace("endsolid a\n", ""), "cut off"),
        (VOLUMES[1].replace("1 4 2 7", "1 5 2 7"), "not valid as a node tag"),
        (VOLUMES[1].replace("2.2 0", "2.2 1"), "no binary 1 follows"),
        (
            one_node.replace(
                r#""attributes""#,
                r#""extensions":{"KHR_draco_mesh_compression":{"bufferView":0}},"attributes""#,
            ),
            "Draco",
        ),
        (gltf(r#"{"mesh":0,"children":[0]}"#, ""), "cycle"),
        (one_node.replace("\"count\":3", "\"count\":4000000000"), "limit"),
        (one_node.replace("\"count\":3", "\"count\":6"), "cut off"),
        (one_node.replace("data:", "gone.bin"), "is missing"),
        (String::new(), "empty"),
    ] {
        assert_refused(text, words);
    }
    assert_refused(&saved(&read(OBJ).unwrap(), "glb")[..200], "cut off");
}

#[test]
fn saved_files_read_back() {
    let data = shapes::pebble(2);
    for (extension, is_exact) in
        [("obj", true), ("off", true), ("ply", true), ("vtp", true), ("stl", false), ("glb", false)]
    {
        let expected = data.clone().mapped(|p| if is_exact { p } else { p.cast::<f32>().cast() });
        assert!(read(saved(&data, extension)).unwrap().corners().eq(expected.corners()), "{extension}");
    }
}

#[test]
fn a_failed_save_leaves_the_old_file_whole_and_nothing_beside_it() {
    let (folder, good) = (tempfile::tempdir().unwrap(), shapes::pebble(1));
    let path = folder.path().join("old.obj");
    io::save(&good, &path).unwrap();
    assert!(io::save(&good.clone().mapped(|p| p / 0.0), &path).is_err());
    std::io::Write::write_all(&mut palpa_mesh::io::AtomicFile::create(&path).unwrap(), &[0; 1 << 17])
        .unwrap();
    assert!(io::save(&good, folder.path().join("no/such.obj")).unwrap_err().cause.contains("does not exist"));
    assert!(io::load(&path).unwrap() == good && std::fs::read_dir(folder.path()).unwrap().count() == 1);
}
