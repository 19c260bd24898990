//! Binary Gmsh and VTK files, laid out as their specifications say.

use palpa_mesh::io::{self, Model};
use palpa_mesh::{Vector, VolumeData};

/// Text, in which `<i 1 2>` stands for 32-bit integers, `<l 1 2>` for 64-bit ones, `<b 1 2>` for bytes, and
/// `<f 1 2>` and `<d 1 2>` for floats and doubles. Each is a triangle, and a tetrahedron in region 7.
const GMSH: [&str; 3] = [
    "$MeshFormat\n2.2 1 8\n<i 1>\n$EndMeshFormat\n$Nodes\n4\n<i 5><d 0 0 0><i 6><d 1 0 0><i 7><d 0 1 0><i 10><d 0 0 1>\n\
     $EndNodes\n$Elements\n2\n<i 2 1 2  1 3 3 5 6 7  4 1 2  2 7 1 5 7 6 10>\n$EndElements\n\
     $NodeData\n1\n\"u\"\n<i 5><d 1>\n$EndNodeData\n",
    "$MeshFormat\n4.1 1 8\n<i 1>\n$EndMeshFormat\n$Entities\n<l 1 0 0 1><i 1><d 0 0 0><l 0><i 2><d 0 0 0 1 1 1><l 1><i 7>\
     <l 1><i -1>\n$EndEntities\n$Nodes\n<l 2 4 1 4><i 1 1 1><l 1 1><d 0 0 0 0.5><i 3 2 0><l 3 2 3 4><d 1 0 0 0 1 0 0 0 1>\n\
     $EndNodes\n$Elements\n<l 2 2 1 2><i 2 1 2><l 1 1 1 2 3><i 3 2 11><l 1 2 1 3 2 4 1 1 1 1 1 1>\n$EndElements\n",
    "$MeshFormat\n4.1 1 4\n<i 1>\n$EndMeshFormat\n$Nodes\n<i 1 4 1 4 3 7 0 4 1 2 3 4><d 0 0 0 1 0 0 0 1 0 0 0 1>\n\
     $EndNodes\n$Elements\n<i 1 1 1 1 3 7 4 1 1 1 3 2 4>\n$EndElements\n",
];
const VTK: [&str; 2] = [
    "# vtk DataFile Version 2.0\n\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n<f 0 0 0 1 0 0 0 1 0 0 0 1>\n\
     CELLS 2 9\n<i 3 0 1 2 4 0 2 1 3>\nCELL_TYPES 2\n<i 5 10>\nPOINT_DATA 4\nSCALARS n short\nLOOKUP_TABLE default\n\
     <b 0 1 0 2 0 3 0 4>\nCELL_DATA 2\nVECTORS v double\n<d 1 2 3 4 5 6>\nSCALARS id int 1\nLOOKUP_TABLE default\n<i 1 7>\n",
    "# vtk DataFile Version 5.1\nPOINTS\nBINARY\nDATASET UNSTRUCTURED_GRID\nFIELD FieldData 1\nnames 1 2 string\n\
     <b 194 10 65 128 1 10>\nPOINTS 4 double\n<d 0 0 0 1 0 0 0 1 0 0 0 1>\nMETADATA\nINFORMATION 0\n\nCELLS 3 7\n\
     OFFSETS vtktypeint64\n<l 0 3 7>\nMETADATA\nINFORMATION 0\n\nCONNECTIVITY vtktypeint64\n<l 0 1 2 0 2 1 3>\nCELL_TYPES 2\n<i 5 10>\nCELL_DATA 2\n\
     FIELD FieldData 2\nq 1 2 float\n<f 1 2>\nid 1 2 vtktypeint64\n<l 1 7>\n",
];

pub fn encode(template: &str, big_endian: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (is_binary, part) in [false, true].into_iter().cycle().zip(template.split(['<', '>'])) {
        if !is_binary {
            bytes.extend(part.bytes());
            continue;
        }
        for value in part[1..].split_whitespace().map(|word| word.parse::<f64>().unwrap()) {
            let mut number = match &part[..1] {
                "b" => vec![value as u8],
                "i" => (value as i32).to_le_bytes().into(),
                "l" => (value as i64).to_le_bytes().into(),
                "f" => (value as f32).to_le_bytes().into(),
                _ => value.to_le_bytes().into(),
            };
            if big_endian {
                number.reverse();
            }
            bytes.extend(number);
        }
    }
    bytes
}

pub fn samples() -> Vec<Vec<u8>> {
    let gmsh = GMSH.iter().flat_map(|template| [false, true].map(|order| encode(template, order)));
    gmsh.chain(VTK.map(|template| encode(template, true))).collect()
}

#[test]
fn each_binary_volume_gives_its_tetrahedron_and_its_region() {
    let positions = vec![Vector::zeros(), Vector::x(), Vector::y(), Vector::z()];
    let mut expected = VolumeData::new(positions, vec![[0, 2, 1, 3]]);
    expected.regions = vec![7];
    for sample in samples() {
        assert_eq!(
            io::parse(&sample, "model"),
            Ok(Model::Volume(expected.clone())),
            "{}",
            sample.escape_ascii()
        );
        // Cut off anywhere, it is refused or has lost no geometry.
        for length in 0..sample.len() {
            if let Ok(Model::Volume(cut)) = io::parse(&sample[..length], "model") {
                assert_eq!((&cut.positions, &cut.tetrahedra), (&expected.positions, &expected.tetrahedra));
            }
        }
    }
}

#[test]
fn a_binary_volumes_faults_are_named_with_their_byte() {
    for (template, from, to, words) in [
        (GMSH[0], "<d 1 0 0>", "<d nan 0 0>", "byte 89: the coordinate `NaN`"),
        (GMSH[0], "7 6 10>", "7 6 11>", "node index 11 is out of range"),
        (GMSH[0], "  4 1 2", "  200 1 2", "type 200 is not known"),
        (GMSH[1], "4.1", "4.0", "only versions"),
        (GMSH[1], "<l 3 2 3 4>", "<l 9000000000 2 3 4>", "too short"),
        (VTK[0], "2 1 3>", "2 1 4>", "vertex index 4 is out of range"),
        (VTK[0], "POINTS 4", "POINTS 9000000000", "too short"),
        (VTK[1], "<i 5 10>", "<i 5 12>", "a hexahedron has under 8 nodes"),
        (VTK[1], "UNSTRUCTURED_GRID", "STRUCTURED_GRID", "only polygons and unstructured grids"),
    ] {
        let message = io::parse(&encode(&template.replace(from, to), true), "model").unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
