//! Morph targets and skins, worked out as the GPU does, so that a mesh is felt where it is drawn.

use bevy::ecs::system::SystemParam;
use bevy::mesh::VertexAttributeValues::{Float32x4, Uint16x4};
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::prelude::*;

/// All that moves a mesh's vertices besides its transform.
#[derive(Default, PartialEq)]
pub(crate) struct Posture {
    weights: Vec<f32>,
    /// From the mesh to the world. With any, the entity's own transform does not count.
    joints: Vec<Mat4>,
}

#[derive(SystemParam)]
pub(crate) struct Postures<'w, 's> {
    morphs: Query<'w, 's, &'static MeshMorphWeights>,
    shared_weights: Query<'w, 's, &'static MorphWeights>,
    skins: Query<'w, 's, &'static SkinnedMesh>,
    transforms: Query<'w, 's, &'static GlobalTransform>,
    bind_poses: Option<Res<'w, Assets<SkinnedMeshInverseBindposes>>>,
}

impl Postures<'_, '_> {
    pub fn of(&self, entity: Entity) -> Posture {
        let weights = match self.morphs.get(entity) {
            Ok(MeshMorphWeights::Value { weights }) => weights,
            Ok(MeshMorphWeights::Reference(owner)) => {
                self.shared_weights.get(*owner).map_or(&[][..], MorphWeights::weights)
            }
            Err(_) => &[],
        };
        Posture { weights: weights.into(), joints: self.joints_of(entity).unwrap_or_default() }
    }

    fn joints_of(&self, entity: Entity) -> Option<Vec<Mat4>> {
        let skin = self.skins.get(entity).ok()?;
        let unbinds = self.bind_poses.as_ref()?.get(&skin.inverse_bindposes)?;
        let joint =
            |(joint, unbind): (&Entity, &Mat4)| Some(self.transforms.get(*joint).ok()?.to_matrix() * *unbind);
        skin.joints.iter().zip(unbinds.iter()).map(joint).collect()
    }
}

impl Posture {
    pub fn is_skinned(&self) -> bool {
        !self.joints.is_empty()
    }

    pub fn apply(&self, mesh: &Mesh, positions: &mut [[f32; 3]]) {
        let targets = mesh.try_morph_targets().map_or(&[][..], Vec::as_slice).chunks(positions.len().max(1));
        for (target, weight) in targets.zip(&self.weights).filter(|(_, weight)| **weight != 0.0) {
            for (position, shift) in positions.iter_mut().zip(target) {
                *position = (Vec3::from(*position) + shift.position * *weight).into();
            }
        }
        let skin = [Mesh::ATTRIBUTE_JOINT_INDEX, Mesh::ATTRIBUTE_JOINT_WEIGHT]
            .map(|name| mesh.try_attribute(name).ok());
        let ([Some(Uint16x4(numbers)), Some(Float32x4(weights))], true) = (skin, self.is_skinned()) else {
            return;
        };
        for ((position, numbers), weights) in positions.iter_mut().zip(numbers).zip(weights) {
            let point = Vec3::from(*position).extend(1.0);
            let moved = |(number, weight): (&u16, &f32)| {
                Some(*self.joints.get(usize::from(*number))? * point * *weight)
            };
            let sum: Vec4 = numbers.iter().zip(weights).filter_map(moved).sum();
            if sum.w > 0.0 {
                *position = (sum.truncate() / sum.w).into();
            }
        }
    }
}
