//! The few calls of Embree 3 that the benchmark needs, on one thread.

use super::Single;
use parry3d::query::Ray;
use std::ffi::{c_char, c_void};

type Handle = *mut c_void;

const TRIANGLE_GEOMETRY: u32 = 0;
const INDEX_BUFFER: u32 = 0;
const VERTEX_BUFFER: u32 = 1;
const FORMAT_UINT3: u32 = 0x5003;
const FORMAT_FLOAT3: u32 = 0x9003;
const DYNAMIC_SCENE: u32 = 1;
const QUALITY_LOW: u32 = 0;
const QUALITY_REFIT: u32 = 3;

#[repr(C, align(16))]
struct RayHit {
    origin: [f32; 3],
    near: f32,
    direction: [f32; 3],
    time: f32,
    far: f32,
    mask_id_flags: [u32; 3],
    normal_uv: [f32; 5],
    primitive_geometry_instance: [u32; 3],
}

#[repr(C)]
struct Context {
    flags: u32,
    filter: usize,
    instance: u32,
}

#[link(name = "embree3")]
unsafe extern "C" {
    fn rtcNewDevice(config: *const c_char) -> Handle;
    fn rtcNewScene(device: Handle) -> Handle;
    fn rtcNewGeometry(device: Handle, kind: u32) -> Handle;
    fn rtcSetNewGeometryBuffer(
        geometry: Handle,
        kind: u32,
        slot: u32,
        format: u32,
        stride: usize,
        count: usize,
    ) -> Handle;
    fn rtcUpdateGeometryBuffer(geometry: Handle, kind: u32, slot: u32);
    fn rtcSetGeometryBuildQuality(geometry: Handle, quality: u32);
    fn rtcSetSceneBuildQuality(scene: Handle, quality: u32);
    fn rtcSetSceneFlags(scene: Handle, flags: u32);
    fn rtcCommitGeometry(geometry: Handle);
    fn rtcAttachGeometry(scene: Handle, geometry: Handle) -> u32;
    fn rtcCommitScene(scene: Handle);
    fn rtcIntersect1(scene: Handle, context: *mut Context, ray: *mut RayHit);
    fn rtcReleaseGeometry(geometry: Handle);
    fn rtcReleaseScene(scene: Handle);
    fn rtcReleaseDevice(device: Handle);
}

pub struct Embree {
    device: Handle,
    scene: Handle,
    geometry: Handle,
    vertices: *mut [f32; 3],
    vertex_count: usize,
}

impl Embree {
    /// `deforming` picks the settings that Embree's manual gives for refitting; otherwise its defaults.
    pub fn new(positions: &[Single], triangles: &[[u32; 3]], deforming: bool) -> Self {
        // SAFETY: the calls follow Embree 3's API, and the index buffer is as long as what is copied in.
        let mut embree = unsafe {
            let device = rtcNewDevice(c"threads=1".as_ptr());
            let (scene, geometry) = (rtcNewScene(device), rtcNewGeometry(device, TRIANGLE_GEOMETRY));
            if deforming {
                rtcSetSceneFlags(scene, DYNAMIC_SCENE);
                rtcSetSceneBuildQuality(scene, QUALITY_LOW);
                rtcSetGeometryBuildQuality(geometry, QUALITY_REFIT);
            }
            let indices =
                rtcSetNewGeometryBuffer(geometry, INDEX_BUFFER, 0, FORMAT_UINT3, 12, triangles.len());
            std::ptr::copy_nonoverlapping(triangles.as_ptr(), indices.cast(), triangles.len());
            let vertices =
                rtcSetNewGeometryBuffer(geometry, VERTEX_BUFFER, 0, FORMAT_FLOAT3, 12, positions.len())
                    .cast();
            rtcAttachGeometry(scene, geometry);
            Self { device, scene, geometry, vertices, vertex_count: positions.len() }
        };
        embree.set_vertices(positions);
        embree
    }

    pub fn set_vertices(&mut self, positions: &[Single]) {
        // SAFETY: the buffer was made for `vertex_count` positions, and the handles are live.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(self.vertices, self.vertex_count);
            buffer.iter_mut().zip(positions).for_each(|(slot, position)| *slot = position.to_array());
            rtcUpdateGeometryBuffer(self.geometry, VERTEX_BUFFER, 0);
            rtcCommitGeometry(self.geometry);
            rtcCommitScene(self.scene);
        }
    }

    pub fn cast(&self, (ray, length): &(Ray, f32)) -> Option<f32> {
        let mut hit = RayHit {
            origin: ray.origin.to_array(),
            near: 0.0,
            direction: ray.dir.to_array(),
            time: 0.0,
            far: *length,
            mask_id_flags: [u32::MAX, 0, 0],
            normal_uv: [0.0; 5],
            primitive_geometry_instance: [u32::MAX; 3],
        };
        // SAFETY: the scene is committed, and both structs have the header's layout.
        unsafe {
            rtcIntersect1(self.scene, &mut Context { flags: 0, filter: 0, instance: u32::MAX }, &mut hit)
        };
        (hit.primitive_geometry_instance[1] != u32::MAX).then_some(hit.far)
    }
}

impl Drop for Embree {
    fn drop(&mut self) {
        // SAFETY: each handle is ours, and is released once.
        unsafe {
            rtcReleaseGeometry(self.geometry);
            rtcReleaseScene(self.scene);
            rtcReleaseDevice(self.device);
        }
    }
}
