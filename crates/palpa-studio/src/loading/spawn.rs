//! Gives each loaded object an entity that draws it and works on it.

use super::ORGAN;
use crate::document::{Document, Object, place};
use crate::staging;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy_palpa::{Clay, LiveMesh, Movable, Painted, SoftTissue, TouchObject, Touchable};
use palpa::Paint;
use palpa::deform::Sculptor;
use palpa::setup::{BuiltObject, ObjectSettings};

#[derive(SystemParam)]
pub(super) struct Spawner<'w, 's> {
    commands: Commands<'w, 's>,
    looks: ResMut<'w, Assets<StandardMaterial>>,
}

impl Spawner<'_, '_> {
    pub fn despawn(&mut self, object: &Object) {
        self.commands.entity(object.entity).despawn();
    }

    /// Adds it to the document, and selects it. `is_on_disk` unless its file will soon be gone.
    pub fn spawn(
        &mut self,
        document: &mut Document,
        settings: ObjectSettings,
        built: BuiltObject,
        paint: Option<Paint>,
        is_on_disk: bool,
    ) {
        let paint = paint.or_else(|| paint_of_organ(&built, &settings));
        let has_own_colours = paint.is_some() || settings.material.anatomy.is_some();
        let look = self.looks.add(staging::look_of(&built, &settings, has_own_colours, document));
        let mut touchable = Touchable::new(settings.material.clone());
        touchable.inside = settings.inside;
        let mut entity = self.commands.spawn((touchable, MeshMaterial3d(look)));
        if let Some(paint) = &paint {
            entity.insert(Painted::new(paint.clone()));
        }
        let mut file_pose = None;
        let bounds = match built {
            BuiltObject::Rigid(id, mesh) => {
                let bounds = mesh.snapshot().bounds();
                let level = settings.level.map_or(String::new(), |level| format!(" at the level {level}"));
                let triangles = mesh.snapshot().triangle_count();
                document.inform(format!(
                    "Opened{level} with {triangles} triangles. Repairs: {}.",
                    mesh.repairs()
                ));
                entity.insert((LiveMesh::new(mesh.feed()).about(bounds.center()), place(&settings, &bounds)));
                entity.insert((Clay::new(Sculptor::new(mesh)), TouchObject::adopt(id)));
                bounds
            }
            BuiltObject::Free(id, mesh) => {
                let bounds = mesh.snapshot().bounds();
                let mass = settings.body.map_or(1.0, |body| body.mass);
                entity.insert((LiveMesh::new(mesh.feed()).about(bounds.center()), place(&settings, &bounds)));
                entity.insert((Movable::new(mass), Clay::new(Sculptor::new(mesh)), TouchObject::adopt(id)));
                bounds
            }
            BuiltObject::Soft(body) => {
                let bounds = body.tissue().mesh().snapshot().bounds();
                file_pose = Some(body.tissue().file_pose());
                entity.insert(SoftTissue::adopt(*body));
                bounds
            }
            _ => return,
        };
        document.selected = document.objects.len();
        document.objects.push(Object {
            entity: entity.id(),
            bounds,
            revision: 0,
            saved_revision: is_on_disk.then_some(0),
            file_revision: is_on_disk.then_some(0),
            file_pose,
            paint,
            placed: None,
            mass: None,
            parent: None,
        });
        document.file.objects.push(settings);
    }
}

fn paint_of_organ(object: &BuiltObject, settings: &ObjectSettings) -> Option<Paint> {
    let BuiltObject::Soft(body) = object else { return None };
    let surface = (settings.mesh.as_os_str() == ORGAN).then(|| body.tissue().surface_at_rest().to_data())?;
    let looks = palpa_gallery::flesh(&surface);
    Paint::on_tissue(surface, looks, body.tissue()).ok()
}
