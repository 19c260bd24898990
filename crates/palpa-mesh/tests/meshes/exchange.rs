//! The formats of modelling programs, and what places a glTF file's vertices.

use crate::binary_volumes::encode;
use crate::formats::{assert_refused, gltf, read};
use crate::{assert_close, statistics};
use base64::prelude::{BASE64_STANDARD, Engine};
use palpa_mesh::Vector;
use palpa_mesh::io::{self, ReadOptions};
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;

/// Each sample is the triangle (0,0,0), (1,0,0), (0,1,0) in red, made twice as large and moved 5 along z.
const PLACED: [[f64; 3]; 3] = [[0.0, 0.0, 5.0], [2.0, 0.0, 5.0], [0.0, 2.0, 5.0]];

const COLLADA: &str = r##"<?xml version="1.0"?><COLLADA><asset><unit meter="0.0254"/></asset>
<library_effects><effect id="e"><phong><diffuse><color>1 0 0 1</color></diffuse></phong></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array>0 0 0 1 0 0 0 1 0</float_array><accessor stride="3"/></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices><polylist material="s"><input semantic="NORMAL" source="#p" offset="0"/>
<input semantic="VERTEX" source="#v" offset="1"/><vcount>3</vcount><p>2 0 2 1 2 2</p></polylist></mesh></geometry></library_geometries>
<library_nodes><node id="n"><scale>2 2 2</scale><instance_geometry url="#g"><instance_material symbol="s" target="#m"/></instance_geometry></node></library_nodes>
<library_visual_scenes><visual_scene><node><translate>0 0 5</translate><instance_node url="#n"/></node></visual_scene></library_visual_scenes></COLLADA>"##;

const FBX: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: { Properties70: { P: "UnitScaleFactor", "double", "Number", "",2.54 } }
Objects: {
Geometry: 1, "Geometry::g", "Mesh" { Vertices: *9 { a: 0,0,0,1,0,0,0,1,0 }
PolygonVertexIndex: *3 { a: 0,1,-3 } }
Model: 2, "Model::m", "Mesh" { Properties70: { P: "Lcl Translation", "Lcl Translation", "", "A",0,0,5
P: "GeometricScaling", "Vector3D", "Vector", "",2,2,2 } }
Material: 3, "Material::r", "" { ShadingModel: "lambert"
Properties70: { P: "DiffuseColor", "Color", "", "A",1,0,0 } }
}
Connections: { C: "OO",2,0
C: "OO",1,2
C: "OO",3,2 }
"#;

const THREE_MF: &str = r##"<model unit="inch"><resources><basematerials id="9"><base displaycolor="#FF0000"/></basematerials>
<object id="1" pid="9" pindex="0"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>
<object id="2"><components><component objectid="1" transform="2 0 0 0 2 0 0 0 2 0 0 0"/></components></object></resources>
<build><item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 0 5"/></build></model>"##;

pub fn three_mf_of(model: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(model).unwrap();
    archive.finish().unwrap().into_inner()
}

pub fn three_mf_model() -> Vec<u8> {
    THREE_MF.into()
}

fn three_ds() -> Vec<u8> {
    let chunk = |kind: u16, parts: &[&[u8]]| {
        let body = parts.concat();
        [&kind.to_le_bytes()[..], &(body.len() as u32 + 6).to_le_bytes(), &body].concat()
    };
    let numbers = |template: &str| encode(template, false);
    let track =
        |kind: u16, value: &str| chunk(kind, &[&[0; 10], &numbers("<i 1 0><b 0 0>"), &numbers(value)]);
    // Its vertices are stored where an earlier frame put them, 1 along x.
    let mesh = chunk(
        0x4100,
        &[
            &chunk(0x4110, &[&numbers("<b 3 0><f 1 0 0 2 0 0 1 1 0>")]),
            &chunk(0x4160, &[&numbers("<f 1 0 0 0 1 0 0 0 1 1 0 0>")]),
            &chunk(0x4120, &[&[1, 0, 0, 0, 1, 0, 2, 0, 0, 0], &chunk(0x4130, &[b"red\0", &[1, 0, 0, 0]])]),
        ],
    );
    let material =
        chunk(0xAFFF, &[&chunk(0xA000, &[b"red\0"]), &chunk(0xA020, &[&chunk(0x0011, &[&[255, 0, 0]])])]);
    let header = chunk(0xB010, &[b"a\0", &[0, 0, 0, 0, 255, 255]]);
    let node = chunk(0xB002, &[&header, &track(0xB020, "<f 0 0 5>"), &track(0xB022, "<f 2 2 2>")]);
    chunk(0x4D4D, &[&chunk(0x3D3D, &[&material, &chunk(0x4000, &[b"a\0", &mesh])]), &chunk(0xB000, &[&node])])
}

/// The triangle, as `edit` leaves it. That may add arrays, each of which becomes the next view.
fn gltf_with(edit: impl FnOnce(&mut Value, &mut Vec<Vec<u8>>)) -> Vec<u8> {
    let mut root: Value = serde_json::from_str(&gltf(r#"{"mesh":0,"translation":[0,0,5]}"#, "")).unwrap();
    root["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorFactor": [1, 0, 0, 1] } }]);
    root["meshes"][0]["primitives"][0]["material"] = 0.into();
    let mut arrays = Vec::new();
    edit(&mut root, &mut arrays);
    for (number, bytes) in (1..).zip(arrays) {
        let uri = format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(&bytes));
        push(&mut root["buffers"], json!({ "byteLength": bytes.len(), "uri": uri }));
        push(&mut root["bufferViews"], json!({ "buffer": number, "byteLength": bytes.len() }));
    }
    root.to_string().into()
}

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

fn accessor(view: u32, component: u32, count: u32, shape: &str) -> Value {
    json!({ "bufferView": view, "componentType": component, "count": count, "type": shape })
}

fn gltf_files() -> [Vec<u8>; 5] {
    let morphed_sparsely = gltf_with(|root, arrays| {
        arrays.extend([vec![1, 2], encode("<f 2 0 0 0 2 0>", false)]);
        let sparse = json!({ "count": 2, "indices": { "bufferView": 1, "componentType": 5121 }, "values": { "bufferView": 2 } });
        push(
            &mut root["accessors"],
            json!({ "componentType": 5126, "count": 3, "type": "VEC3", "sparse": sparse }),
        );
        root["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": 1 }]);
        root["meshes"][0]["weights"] = json!([0.5]);
    });
    let skinned = gltf_with(|root, arrays| {
        arrays.extend([vec![0; 12], encode("<f 0.5 0 0 0 1 0 0 0 0.25 0.25 0 0>", false)]);
        push(&mut root["accessors"], accessor(1, 5121, 3, "VEC4"));
        push(&mut root["accessors"], accessor(2, 5126, 3, "VEC4"));
        root["meshes"][0]["primitives"][0]["attributes"] =
            json!({ "POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2 });
        root["nodes"] = json!([{ "mesh": 0, "skin": 0, "scale": [0.01, 0.01, 0.01] }, { "translation": [0, 0, 5], "scale": [2, 2, 2] }]);
        root["skins"] = json!([{ "joints": [1] }]);
    });
    let instanced = gltf_with(|root, arrays| {
        arrays.push(encode("<f 2 2 2>", false));
        push(&mut root["accessors"], accessor(1, 5126, 1, "VEC3"));
        root["nodes"][0]["extensions"] =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 1 } } });
    });
    let odd = gltf_with(|root, _| {
        root["nodes"][0]["scale"] = json!([2, 2, 2]);
        root["scenes"] = json!([{}]);
        root["extensionsRequired"] = json!(["KHR_texture_basisu", "KHR_animation_pointer"]);
        root["textures"] = json!([{ "extensions": { "KHR_texture_basisu": { "source": 0 } } }]);
        root["animations"] = json!([{ "channels": [{ "sampler": 0, "target": { "path": "pointer" } }] }]);
    });
    let packed = gltf_with(|root, arrays| {
        arrays.push(meshopt::encode_vertex_buffer(&[[0f32, 0., 0.], [2., 0., 0.], [0., 2., 0.]]).unwrap());
        let meshopt = json!({ "buffer": 1, "byteLength": arrays[0].len(), "byteStride": 12, "count": 3, "mode": "ATTRIBUTES" });
        root["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": meshopt });
    });
    [morphed_sparsely, skinned, instanced, odd, packed]
}

pub fn samples() -> Vec<Vec<u8>> {
    [COLLADA.into(), FBX.into(), three_mf_of(THREE_MF.as_bytes()), three_ds()]
        .into_iter()
        .chain(gltf_files())
        .collect()
}

fn open(path: &Path) -> io::Contents {
    let mut options = ReadOptions::default();
    options.looks = true;
    io::open(path, &options, |_| {}).unwrap()
}

#[test]
fn each_format_gives_its_triangle_in_its_place_with_its_colour_and_its_unit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    for (number, sample) in samples().into_iter().enumerate() {
        std::fs::write(&path, sample).unwrap();
        let contents = open(&path);
        assert_eq!(
            contents.model.into_surface().corners().collect::<Vec<_>>(),
            [PLACED.map(Vector::from)],
            "{number}"
        );
        assert_eq!(contents.looks.unwrap().faces[0].colors, [[255, 0, 0]; 3], "{number}");
        assert_eq!(contents.unit.map(|unit| unit as f32), (number < 3).then_some(0.0254), "{number}");
    }
}

#[test]
fn cycles_and_cut_off_files_are_refused() {
    assert_refused(COLLADA.replace("<scale>", r##"<instance_node url="#n"/><scale>"##), "cycle");
    assert_refused(COLLADA.replace("2 1 2 2<", "2 1 2 3<"), "vertex index 3 is out of range");
    assert_refused(&COLLADA[..600], "cut off");
    assert_refused(format!("<COLLADA>{}", "<a>".repeat(100_000)), "nest beyond the limit");
    assert_refused(
        three_mf_of(THREE_MF.replace(r#"t objectid="1""#, r#"t objectid="2""#).as_bytes()),
        "cycle",
    );
    assert_refused(three_mf_of(THREE_MF.replace("inch", "cubit").as_bytes()), "the unit `cubit`");
    assert!(io::parse(&three_ds()[..90], "a.3ds").unwrap_err().cause.contains("cut off"));
    assert!(read(&FBX[..230]).is_err());
}

/// The area, the diagonal, and the volume of those that are closed, as VTK, meshio, trimesh, assimp and
/// glTF-Transform measure them.
#[allow(clippy::approx_constant)]
const FILES: [(&str, f64, f64, f64); 43] = [
    ("vtp-ascii-femur.vtp", 0.0523993, 0.469206, 0.000348625),
    ("vtp-base64-cow-head.vtp", 13.6482, 4.61288, 0.0),
    ("vtp-appended-raw-superquadric.vtp", 1.89532, 1.43614, 0.0929922),
    ("vtp-appended-zlib-cow.vtp", 108.842, 12.7111, 53.5728),
    ("vtp-inline-zlib-case.vtp", 44311.5, 174.367, 41036.4),
    ("vtu-ascii-ossicles.vtu", 101.881, 13.0354, 27.1452),
    ("vtu-appended-raw-hex-can.vtu", 487.772, 20.9284, 48.0193),
    ("vtu-appended-raw-tets.vtu", 24.0, 3.4641, 8.0),
    ("vtk-polydata-ascii-strips-brain.vtk", 7670.0, 91.6764, 28496.7),
    ("vtk-polydata-ascii-plate.vtk", 78.0, 9.53939, 0.0),
    ("vtk-polydata-binary-liver.vtk", 83436.0, 293.009, 1477210.0),
    ("hex-binary-notch.vtk", 0.0884011, 0.412432, 0.000384866),
    ("hex-ascii-waveguide.vtk", 0.432, 0.754983, 0.01392),
    ("hex-rocker-arm.mesh", 7736.49, 91.2042, 20505.9),
    ("hex-gmsh2-cylinder.msh", 0.0234695, 0.185935, 0.000200581),
    ("surface-gmsh1-square.msh", 1.0, 1.41421, 0.0),
    ("surface-gmsh41-tri-quad.msh", 0.386444, 1.11668, 0.0),
    ("surface-teapot.mesh", 50.7221, 8.17461, 0.0),
    ("surface-grid-blow.vtk", 1145.41, 54.1202, 0.0),
    ("tetgen-armadillo.node", 14.8793, 4.5805, 1.8596),
    ("abaqus-cae-hex.inp", 450.0, 21.2132, 500.0),
    ("abaqus-tet.inp", 5.4641, 2.23607, 0.666667),
    ("abaqus-tet10-beam.inp", 4200.0, 100.995, 10000.0),
    ("3ds-drill.3ds", 13115.6, 228.798, 59858.4),
    ("3ds-teeth-top.3ds", 308201.0, 383.69, 3864720.0),
    ("3ds-gear.3ds", 341288.0, 516.309, 0.0),
    ("3mf-cylinders.3mf", 11233.1, 76.7579, 37188.6),
    ("3mf-components-counter.3mf", 165045.0, 430.963, 885303.0),
    ("3mf-inch-part.3mf", 53.8155, 5.75679, 0.0),
    ("fbx-blender-suzanne.fbx", 20.8242, 5.82805, 0.0),
    ("fbx-maya-ascii-pivots.fbx", 0.94, 1.08869, 0.06),
    ("fbx-max-geometric-transform.fbx", 6400.0, 69.282, 24000.0),
    ("dae-maya-duck.dae", 70255.5, 253.762, 1195530.0),
    ("dae-max-instances-teapot.dae", 48855.6, 284.108, 0.0),
    ("dae-blender-robot-base.dae", 0.0502377, 0.255526, 0.0),
    ("glb-draco-box.glb", 6.0, 1.73205, 1.0),
    ("gltf-draco-engine/2CylinderEngine.gltf", 2663690.0, 836.042, 0.0),
    ("glb-meshopt-pirate.glb", 3.85635, 2.47995, 0.0),
    ("glb-skin-cesium-man.glb", 1.53558, 1.91381, 0.0537133),
    ("glb-skin-quad.glb", 40000.0, 282.843, 0.0),
    ("gltf-morph-weights/MorphPrimitivesTest.gltf", 1.05745, 1.41774, 0.0),
    ("obj-textured-bottle/fuze.obj", 0.0447223, 0.238656, 0.000606689),
    ("obj-textured-spider/spider.obj", 33275.9, 257.745, 0.0),
];

pub fn real_file(name: &str) -> std::path::PathBuf {
    Path::new(&std::env::var_os("PALPA_MESHES").expect("PALPA_MESHES is not set")).join("exchange").join(name)
}

#[test]
#[ignore = "needs PALPA_MESHES"]
fn real_files_measure_as_other_programs_measure_them() {
    for (name, area, diagonal, volume) in FILES {
        let measured = statistics(&open(&real_file(name)).model.into_surface());
        // Warped faces can be cut in two ways.
        let share = if name.contains("hex-can") {
            4e-3
        } else if name.contains("zlib-cow") {
            2e-3
        } else {
            2e-4
        };
        assert_close(measured.area, area, share);
        assert_close(measured.diagonal, diagonal, 1e-5);
        assert_close(if volume > 0.0 { measured.volume } else { 0.0 }, volume, share);
    }
    let textures = |name: &str| open(&real_file(name)).looks.unwrap().textures.len();
    assert_eq!(
        ["obj-textured-bottle/fuze.obj", "obj-textured-spider/spider.obj", "glb-skin-cesium-man.glb"]
            .map(textures),
        [1, 4, 1]
    );
}
