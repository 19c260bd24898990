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
const ROBUST_SCENE: u32 = 4;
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

impl RayHit {
    fn new((ray, length): &(Ray, f32)) -> Self {
        Self {
            origin: ray.origin.to_array(),
            near: 0.0,
            direction: ray.dir.to_array(),
            time: 0.0,
            far: *length,
            mask_id_flags: [u32::MAX, 0, 0],
            normal_uv: [0.0; 5],
            primitive_geometry_instance: [u32::MAX; 3],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Settings {
    Default,
    /// Watertight at edges and vertices.
    Robust,
    /// Those that Embree's manual gives for a mesh whose vertices move.
    Refitting,
}

const INCOHERENT: Context = Context { flags: 0, filter: 0, instance: u32::MAX };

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
    fn rtcIntersect1M(scene: Handle, context: *mut Context, rays: *mut RayHit, count: u32, stride: usize);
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
    pub fn new(positions: &[Single], triangles: &[[u32; 3]], settings: Settings) -> Self {
        // SAFETY: the calls follow Embree 3's API, and the index buffer is as long as what is copied in.
        let mut embree = unsafe {
            let device = rtcNewDevice(c"threads=1".as_ptr());
            let (scene, geometry) = (rtcNewScene(device), rtcNewGeometry(device, TRIANGLE_GEOMETRY));
            if settings == Settings::Robust {
                rtcSetSceneFlags(scene, ROBUST_SCENE);
            }
            if settings == Settings::Refitting {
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

    pub fn cast(&self, ray: &(Ray, f32)) -> Option<f32> {
        let mut hit = RayHit::new(ray);
        // SAFETY: the scene is committed, and both structs have the header's layout.
        unsafe { rtcIntersect1(self.scene, &mut { INCOHERENT }, &mut hit) };
        (hit.primitive_geometry_instance[1] != u32::MAX).then_some(hit.far)
    }

    /// Seconds for one call that takes all the rays, once they are in its layout.
    pub fn time_stream(&self, rays: &[(Ray, f32)]) -> f64 {
        let mut hits: Vec<_> = rays.iter().map(RayHit::new).collect();
        let count = hits.len() as u32;
        // SAFETY: as above, and there are `count` of them.
        crate::common::seconds(|| unsafe {
            rtcIntersect1M(self.scene, &mut { INCOHERENT }, hits.as_mut_ptr(), count, size_of::<RayHit>());
        })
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
