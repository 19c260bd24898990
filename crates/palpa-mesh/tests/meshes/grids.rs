//! Finite-element files: cells of every shape, regions, and VTK's encodings.

use crate::binary_volumes::encode;
use crate::formats::{VOLUMES, assert_refused, assert_square};
use crate::{assert_close, statistics};
use base64::prelude::{BASE64_STANDARD, Engine};
use palpa_mesh::io::{self, Model, ReadOptions};
use palpa_mesh::{VolumeData, VolumeMesh};
use rand::seq::SliceRandom;
use rand::{SeedableRng, rngs::SmallRng};
use std::io::Write;

const CUBE: &str =
    "1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n4, 0, 1, 0\n5, 0, 0, 1\n6, 1, 0, 1\n7, 1, 1, 1\n8, 0, 1, 1\n";
/// The unit square.
const SURFACES: [&str; 4] = [
    "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\nLINES 1 3\n2 0 1\nPOLYGONS 1 5\n4 0 1 2 3\n",
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n$Elements\n1\n1 3 2 7 1 1 2 3 4\n$EndElements\n",
    "MeshVersionFormatted 1\nDimension 2\nVertices\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\nQuadrilaterals\n1\n1 2 3 4 0\nEnd\n",
    "*NODE\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n*ELEMENT, TYPE=S4R\n1, 1, 2, 3, 4\n",
];

fn volume_in(bytes: impl AsRef<[u8]>) -> VolumeData {
    match io::parse(bytes.as_ref(), "model") {
        Ok(Model::Volume(volume)) => volume,
        other => panic!("{other:?}: {}", bytes.as_ref().escape_ascii()),
    }
}

/// A cube in two places, the second turned a quarter about z.
fn assembly() -> String {
    format!(
        "*Heading\n** a comment\n*Part, name=P\n*Node\n{CUBE}*Element, type=C3D8R\n5, 1, 2, 3, 4,\n5, 6, 7, 8\n\
         *Elset, elset=All, generate\n1, 9, 2\n*Solid Section, elset=all,\n material=Fat\n*End Part\n*Assembly\n\
         *Instance, name=A, part=P\n*End Instance\n*Instance, name=B, part=P\n3., 0., 0.\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    )
}

/// Makes a compressed block.
type Pack = fn(&[u8]) -> Vec<u8>;

/// One tetrahedron in region 7.
fn vtu(format: &str, compressor: &str, pack: Option<Pack>, is_wide: bool, big_endian: bool) -> Vec<u8> {
    let sizes = |sizes: &[usize]| {
        let words: Vec<_> = sizes.iter().map(usize::to_string).collect();
        encode(&format!("<{} {}>", if is_wide { 'l' } else { 'i' }, words.join(" ")), big_endian)
    };
    let mut appended = Vec::new();
    let mut array = |name: &str, kind: &str, template: &str| {
        let bytes = encode(template, big_endian);
        let mut parts = [sizes(&[bytes.len()]), bytes.clone()];
        if let Some(pack) = pack {
            let blocks: Vec<_> = bytes.chunks(20).map(pack).collect();
            let header = [blocks.len(), 20, bytes.len() % 20].into_iter().chain(blocks.iter().map(Vec::len));
            parts = [sizes(&header.collect::<Vec<_>>()), blocks.concat()];
        }
        let text = parts.each_ref().map(|part| BASE64_STANDARD.encode(part)).concat();
        let head = format!(r#"<DataArray type="{kind}" Name="{name}" offset="{}""#, appended.len());
        appended.extend(if format == "raw" { parts.concat() } else { text.clone().into() });
        match format {
            "ascii" => format!(r#"{head} format="ascii">{}</DataArray>"#, &template[2..template.len() - 1]),
            "binary" => format!("{head} format=\"binary\">\n  {text}\n</DataArray>"),
            _ => format!(r#"{head} format="appended"/>"#),
        }
    };
    let piece = format!(
        "<Points>{}</Points><Cells>{}{}{}</Cells><CellData>{}</CellData>",
        array("Points", "Float32", "<f 0 0 0 1 0 0 0 1 0 0 0 1>"),
        array("connectivity", "Int64", "<l 0 2 1 3>"),
        array("offsets", "Int32", "<i 4>"),
        array("types", "UInt8", "<b 10>"),
        array("id", "Float64", "<d 7>"),
    );
    let head = format!(
        r#"<VTKFile type="UnstructuredGrid" byte_order="{}Endian" header_type="UInt{}" compressor="{compressor}">
        <UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">{piece}</Piece></UnstructuredGrid>"#,
        if big_endian { "Big" } else { "Little" },
        if is_wide { 64 } else { 32 },
    );
    let tail =
        [format!("<AppendedData encoding=\"{format}\">\n_").as_bytes(), &appended, b"\n</AppendedData>"]
            .concat();
    [head.as_bytes(), if ["raw", "base64"].contains(&format) { &tail } else { &[] }, b"</VTKFile>"].concat()
}

fn vtu_files(is_wide: bool, big_endian: bool) -> Vec<Vec<u8>> {
    fn zlib(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }
    fn xz(bytes: &[u8]) -> Vec<u8> {
        let mut encoder =
            lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }
    let mut files = vec![vtu("ascii", "", None, is_wide, big_endian)];
    for format in ["binary", "base64", "raw"] {
        files.push(vtu(format, "", None, is_wide, big_endian));
        files.push(vtu(format, "vtkZLibDataCompressor", Some(zlib), is_wide, big_endian));
        files.push(vtu(format, "vtkLZ4DataCompressor", Some(lz4_flex::block::compress), is_wide, big_endian));
        files.push(vtu(format, "vtkLZMADataCompressor", Some(xz), is_wide, big_endian));
    }
    files
}

const PARTITIONED: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 0 1\n2 0 0 0 1 1 1 1 7 0\n$EndEntities\n\
    $PartitionedEntities\n2\n1\n9 2\n0 0 0 1\n5 3 2 1 1 0 0 0 1 1 1 0 0\n$EndPartitionedEntities\n$Nodes\n1 4 1 4\n3 5 0 4\n\
    1\n2\n3\n4\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n$EndNodes\n$Elements\n1 1 1 1\n3 5 4 1\n1 1 3 2 4\n$EndElements\n";

pub fn samples() -> Vec<Vec<u8>> {
    let texts = SURFACES.map(String::from).into_iter().chain([assembly(), PARTITIONED.into()]);
    texts.map(Vec::from).chain(vtu_files(true, false)).collect()
}

#[test]
fn a_grid_with_no_solid_is_a_surface() {
    SURFACES.iter().for_each(assert_square);
    let strip = SURFACES[0].replace("POLYGONS 1 5\n4 0 1 2 3", "TRIANGLE_STRIPS 1 5\n4 0 1 3 2");
    let data = crate::formats::read(strip).unwrap();
    assert!(data.triangles.len() == 2 && data.corners().all(|[a, b, c]| (b - a).cross(&(c - a)).z == 1.0));
}

#[test]
fn every_encoding_of_vtk_and_a_partitioned_gmsh_file_give_the_same_tetrahedron() {
    let expected = volume_in(VOLUMES[4]);
    let others = [
        PARTITIONED.into(),
        VOLUMES[4].replace("id int", "id double"),
        VOLUMES[4].replace("5\n10", "69\n71"),
        VOLUMES[5].replace("0 4\n", "0 4\nMETADATA\nINFORMATION 0\n\n"),
    ];
    let encodings =
        [[false, false], [false, true], [true, false], [true, true]].map(|[wide, big]| vtu_files(wide, big));
    for file in encodings.concat().into_iter().chain(others.map(Vec::from)) {
        assert_eq!(volume_in(&file), expected, "{}", file.escape_ascii());
    }
    assert_refused(&vtu_files(false, false)[9][..700], "cut off");
}

#[test]
fn cells_of_every_shape_split_into_tetrahedra_that_meet_face_to_face() {
    for seed in 0..20 {
        // Four cubes in a row, whose nodes are numbered at random.
        let mut numbers: Vec<usize> = (0..21).collect();
        numbers.shuffle(&mut SmallRng::seed_from_u64(seed));
        let mut points = vec![String::new(); 21];
        (0..20).for_each(|at| {
            points[numbers[at]] = format!("{} {} {}", [0, 1, 1, 0][at % 4], [0, 0, 1, 1][at % 4], at / 4)
        });
        points[numbers[20]] = "0.5 0.5 2.5".into();
        let sides = [[0, 1, 2, 3], [7, 6, 5, 4], [4, 5, 1, 0], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3]];
        let mut cells = vec![(12, (0..8).collect()), (11, vec![4, 5, 7, 6, 8, 9, 11, 10])];
        cells.extend(sides.map(|side| (14, side.iter().map(|at| at + 8).chain([20]).collect::<Vec<_>>())));
        cells.extend([(13, vec![12, 16, 13, 15, 19, 14]), (12, vec![13, 16, 17, 17, 14, 19, 18, 18])]);
        let line = |(_, nodes): &(i32, Vec<usize>)| {
            nodes.iter().fold(nodes.len().to_string(), |line, at| format!("{line} {}", numbers[*at]))
        };
        let volume = volume_in(format!(
            "# vtk DataFile Version 2.0\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 21 float\n{}\nCELLS 10 70\n{}\nCELL_TYPES 10\n{}\n",
            points.join("\n"),
            cells.iter().map(line).collect::<Vec<_>>().join("\n"),
            cells.iter().map(|(kind, _)| kind.to_string()).collect::<Vec<_>>().join(" "),
        ));
        // A face that met none would add to the area.
        let surface = statistics(&VolumeMesh::new(volume).unwrap().boundary());
        assert_close(surface.area, 18.0, 1e-12);
        assert_close(surface.volume, 4.0, 1e-12);
    }
}

#[test]
fn abaqus_places_its_instances_and_numbers_its_materials() {
    let volume = volume_in(assembly());
    let bounds = volume.boundary().bounds();
    assert!((bounds.min.x + 1.0).abs() < 1e-12 && (bounds.max.y - 4.0).abs() < 1e-12, "{bounds:?}");
    assert_eq!(volume.regions, [1; 12]);
    assert_refused(assembly().replace("5, 6, 7, 8\n", ""), "line 13: the file is cut off");
    assert_refused(assembly().replace("6, 7, 8\n*", "6, 7, 9\n*"), "node index 9 is out of range");
}

#[test]
fn tetgen_and_abaqus_find_their_other_files() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let open =
        |name: &str| io::load_model(folder.path().join(name), |_| {}).map_err(|error| error.to_string());
    write("a.1.node", "# nodes\n4 3 0 1\n1 0 0 0 1\n2 1 0 0 1\n3 0 1 0 1\n4 0 0 1 1\n");
    assert!(open("a.1.node").unwrap_err().contains("its .ele file is missing"));
    write("a.1.ele", "1 4 1\n1 1 3 2 4 7.0\n");
    assert!(
        [open("a.1.node"), open("a.1.ele")]
            .iter()
            .all(|model| *model == Ok(Model::Volume(volume_in(VOLUMES[4]))))
    );
    write("b.inp", "*Node, input=nodes.inp\n*INCLUDE, INPUT=cells.inp\n");
    write("nodes.inp", CUBE);
    write("cells.inp", "*Element, type=C3D6\n1, 1, 2, 3, 5, 6, 7\n");
    assert_close(statistics(&open("b.inp").unwrap().into_surface()).volume, 0.5, 1e-12);
    write("cells.inp", "*include, input=b.inp\n".repeat(2).as_str());
    assert!(open("b.inp").unwrap_err().contains("includes itself"));
}

#[test]
fn the_regions_are_the_named_array_or_else_the_likeliest() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("two.vtk");
    let arrays = "FIELD f 2\nstress 1 2 float\n0.5 1.5\nmy%20material 1 2 float\n1 3\n";
    std::fs::write(&path, format!("{}{arrays}", VOLUMES[4])).unwrap();
    let open = |name: Option<&str>| {
        let mut options = ReadOptions::default();
        options.region_array = name.map(String::from);
        let contents = io::open(&path, &options, |_| {}).map_err(|error| error.cause)?;
        let Model::Volume(volume) = contents.model else { panic!() };
        Ok::<_, String>((volume.regions, contents.warnings.concat()))
    };
    let (regions, warning) = open(None).unwrap();
    assert!(
        regions == [3] && warning.contains("the array `my material`, of `id`, `my material`"),
        "{warning}"
    );
    assert_eq!(open(Some("id")), Ok((vec![7], String::new())));
    assert!(open(Some("stress")).unwrap_err().contains("whole numbers"));
    assert!(open(Some("tag")).unwrap_err().contains("it has `id`, `stress`, `my material`"));
}
