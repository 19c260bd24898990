//! One primitive's triangles, morphed and skinned.

use super::accessors::Buffers;
use super::compressed::Draco;
use super::materials::MappedCoat;
use super::scene::Instance;
use crate::error::Fault;
use crate::formats::looks::to_srgb;
use crate::formats::parts::{Part, Transform};
use crate::formats::reading::Reading;
use crate::formats::text::out_of_range;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Index, Mesh, Root};
use palpa_core::{FaceLook, MeshData, Vector};

/// The vertices and the triangles that a mesh claims.
pub(super) fn size(root: &Root, mesh: &Mesh) -> [usize; 2] {
    let count = |accessor: Option<&Index<_>>| {
        let accessor = accessor.and_then(|index| root.accessors.get(index.value()));
        accessor.map_or(0, |accessor| accessor.count.0.try_into().unwrap_or(usize::MAX))
    };
    mesh.primitives.iter().fold([0_usize; 2], |[vertices, triangles], primitive| {
        let own = count(primitive.attributes.get(&Valid(Semantic::Positions)));
        let corners = if primitive.indices.is_some() { count(primitive.indices.as_ref()) } else { own };
        let faces = if primitive.mode == Valid(Mode::Triangles) { corners / 3 } else { corners };
        [vertices.saturating_add(own.max(3)), triangles.saturating_add(faces)]
    })
}

struct Attributes<'a, 'b> {
    buffers: &'a mut Buffers<'b>,
    primitive: &'a Primitive,
    draco: Option<Draco>,
}

impl Attributes<'_, '_> {
    fn read<const N: usize>(&mut self, semantic: Semantic) -> Result<Option<Vec<[f64; N]>>, Fault> {
        let Some(&accessor) = self.primitive.attributes.get(&Valid(semantic.clone())) else {
            return Ok(None);
        };
        match self.draco.as_ref().and_then(|draco| draco.rows(&Valid(semantic).to_string())) {
            Some(rows) => self.buffers.normalized(accessor, rows).map(Some),
            None => self.buffers.read(accessor).map(Some),
        }
    }

    fn triangles(&mut self, vertex_count: usize) -> Result<Vec<[u32; 3]>, Fault> {
        let (indices, mode): (Vec<u32>, _) = match (&self.draco, self.primitive.indices) {
            (Some(draco), _) => (draco.indices(), Valid(Mode::Triangles)),
            (None, Some(accessor)) => (
                self.buffers.read::<1>(accessor)?.into_iter().map(|[index]| index as u32).collect(),
                self.primitive.mode,
            ),
            (None, None) => ((0..vertex_count as u32).collect(), self.primitive.mode),
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
            Err(out_of_range(index, vertex_count))?;
        }
        let runs = indices.windows(3).enumerate();
        Ok(match mode {
            Valid(Mode::Triangles) if indices.len().is_multiple_of(3) => indices.as_chunks().0.to_vec(),
            Valid(Mode::Triangles) => Err(format!("{} indices do not make whole triangles", indices.len()))?,
            Valid(Mode::TriangleStrip) => {
                runs.map(|(i, run)| [run[0], run[1 + i % 2], run[2 - i % 2]]).collect()
            }
            Valid(Mode::TriangleFan) => indices.windows(3).map(|run| [indices[0], run[1], run[2]]).collect(),
            Valid(_) => Vec::new(),
            _ => Err("a primitive has an unknown mode")?,
        })
    }

    fn morph(&mut self, positions: &mut [Vector], weights: &[f32]) -> Result<(), Fault> {
        for (target, weight) in self.primitive.targets.iter().flatten().zip(weights) {
            let Some(accessor) = target.positions.filter(|_| *weight != 0.0) else { continue };
            for (position, shift) in positions.iter_mut().zip(self.buffers.read::<3>(accessor)?) {
                *position += Vector::from(shift) * f64::from(*weight);
            }
        }
        Ok(())
    }

    /// Weights are scaled to add up to one. A vertex with none follows `node`.
    fn skin(
        &mut self,
        positions: &mut [Vector],
        joints: &[Transform],
        node: &Transform,
    ) -> Result<(), Fault> {
        let mut sums = vec![(Vector::zeros(), 0.0); positions.len()];
        for set in 0.. {
            let numbers = self.read::<4>(Semantic::Joints(set))?;
            let Some((numbers, weights)) = numbers.zip(self.read::<4>(Semantic::Weights(set))?) else {
                break;
            };
            for (((sum, total), position), (numbers, weights)) in
                sums.iter_mut().zip(&*positions).zip(numbers.iter().zip(weights))
            {
                for (number, weight) in numbers.iter().zip(weights).filter(|(_, weight)| *weight > 0.0) {
                    let joint = joints
                        .get(*number as usize)
                        .ok_or_else(|| format!("joint index {number} is out of range"))?;
                    *sum += joint.transform_point(&(*position).into()).coords * weight;
                    *total += weight;
                }
            }
        }
        for (position, (sum, total)) in positions.iter_mut().zip(sums) {
            *position =
                if total > 0.0 { sum / total } else { node.transform_point(&(*position).into()).coords };
        }
        Ok(())
    }

    fn looks(&mut self, triangles: &[[u32; 3]], coat: &MappedCoat) -> Result<Vec<FaceLook>, Fault> {
        let colors = self.read::<3>(Semantic::Colors(0))?.unwrap_or_default();
        let uvs = self.read::<2>(Semantic::TexCoords(coat.uv_set))?.unwrap_or_default();
        let color = |vertex: u32| Some(colors.get(vertex as usize)?.map(|channel| to_srgb(channel as f32)));
        let uv = |vertex: u32| Some(coat.map(*uvs.get(vertex as usize)?));
        Ok(triangles.iter().map(|triangle| coat.coat.face(triangle.map(color), triangle.map(uv))).collect())
    }
}

/// `coat` is `None` unless looks are wanted.
pub(super) fn read(
    buffers: &mut Buffers,
    primitive: &Primitive,
    instance: &Instance,
    coat: Option<MappedCoat>,
    reading: &mut Reading,
) -> Result<Part, Fault> {
    let draco = Draco::of(primitive, buffers)?;
    let mut attributes = Attributes { buffers, primitive, draco };
    let Some(positions) = attributes.read::<3>(Semantic::Positions)? else { return Ok(Part::default()) };
    let mut positions: Vec<_> = positions.into_iter().map(Vector::from).collect();
    palpa_core::limits::check_positions(&positions)?;
    attributes.morph(&mut positions, instance.weights)?;
    if let Some(joints) = &instance.joints {
        attributes.skin(&mut positions, joints, &instance.transform)?;
    }
    let triangles = attributes.triangles(positions.len())?;
    let faces = coat.map_or(Ok(Vec::new()), |coat| attributes.looks(&triangles, &coat));
    let faces = faces.inspect_err(|fault| reading.warn(format!("some looks are not read: {}", fault.cause)));
    Ok(Part { data: MeshData::new(positions, triangles), faces: faces.unwrap_or_default() })
}
