//! A mesh that the application, a sculptor or a tissue may be changing.

use super::{Result, refused};
use crate::deform::Sculptor;
use crate::io::{Model, ReadOptions};
use crate::mesh::{VolumeData, VolumeMesh};
use crate::setup::ObjectSettings;
use crate::{
    Mesh, MeshData, MeshError, MeshFeed, Paint, Pose, Sculpting, Snapshot, SoftBody, Vector, VertexId,
};
use parking_lot::Mutex;
use std::path::Path;
use std::sync::Arc;

/// Who may change the mesh.
#[allow(clippy::large_enum_variant, reason = "there is one for each mesh")]
pub(super) enum Matter {
    Plain(Mesh),
    /// It has been sculpted or drilled, and keeps its history.
    Clay(Sculptor),
    /// The same, during a run.
    Working(Sculpting),
    Soft(SoftBody),
    /// Only while one becomes another.
    Changing,
}

pub struct Shape {
    pub(super) matter: Mutex<Matter>,
    pub(super) feed: MeshFeed,
    /// The cells that it is the boundary of.
    pub(super) volume: Option<VolumeData>,
    pub(super) paint: Option<Paint>,
    /// A tissue's mesh is in the scene's frame. This took it there.
    pub(super) file_pose: Option<Pose>,
    /// The vertices that no triangle uses, which a mesh does not keep.
    unused: Mutex<Vec<(usize, Vector)>>,
}

impl Shape {
    pub(super) fn of_mesh(mesh: Mesh, paint: Option<Paint>) -> Self {
        let feed = mesh.feed().clone();
        Self {
            matter: Mutex::new(Matter::Plain(mesh)),
            feed,
            volume: None,
            paint,
            file_pose: None,
            unused: Mutex::default(),
        }
    }

    pub(super) fn of_tissue(body: SoftBody, paint: Option<Paint>) -> Self {
        let feed = body.tissue().mesh().feed().clone();
        let file_pose = Some(body.tissue().file_pose());
        Self {
            matter: Mutex::new(Matter::Soft(body)),
            feed,
            volume: None,
            paint,
            file_pose,
            unused: Mutex::default(),
        }
    }

    pub fn new(model: Model) -> Result<Arc<Self>> {
        Self::with_looks(model, None)
    }

    fn with_looks(model: Model, looks: Option<crate::Looks>) -> Result<Arc<Self>> {
        let (data, volume) = match model {
            Model::Volume(volume) => (VolumeMesh::new(volume.clone())?.boundary(), Some(volume)),
            other => (other.into_surface(), None),
        };
        let mesh = Mesh::new(&data)?;
        let is_unused = |(vertex, _): &(usize, Vector)| mesh.position(VertexId(*vertex as u32)).is_none();
        let candidates = if mesh.repairs().unused_vertices > 0 { &data.positions[..] } else { &[] };
        let unused = Mutex::new(candidates.iter().copied().enumerate().filter(is_unused).collect());
        let paint = looks.map(|looks| Paint::new(data, looks)).transpose()?;
        Ok(Arc::new(Self { volume, unused, ..Self::of_mesh(mesh, paint) }))
    }

    /// Returns the file's warnings too.
    pub fn load(
        path: &Path,
        level: Option<f64>,
        region_array: Option<String>,
    ) -> Result<(Arc<Self>, Vec<String>)> {
        let mut options = ReadOptions::default();
        options.looks = true;
        options.region_array = region_array;
        let contents = ObjectSettings { level, ..ObjectSettings::new(path) }.contents(&options, |_| {})?;
        Ok((Self::with_looks(contents.model, contents.looks)?, contents.warnings))
    }

    pub fn version(&self) -> u64 {
        self.feed.latest().version()
    }

    /// The surface as it is now, in its own frame.
    pub fn snapshot(&self) -> Result<Snapshot> {
        match self.file_pose {
            Some(_) => Ok(Mesh::new(&self.data())?.snapshot().clone()),
            None => Ok(self.feed.latest()),
        }
    }

    /// The surface as it is now, in its own frame. Vertices keep the caller's numbers until it is sculpted.
    pub fn data(&self) -> MeshData {
        let matter = self.matter.lock();
        let mesh = match &*matter {
            Matter::Plain(mesh) => mesh,
            Matter::Working(sculpting) if sculpting.sculptor().revision() == 0 => sculpting.sculptor().mesh(),
            _ => {
                drop(matter);
                return self.in_own_frame(self.feed.latest().to_data());
            }
        };
        let position = |vertex: usize| mesh.position(VertexId(vertex as u32)).unwrap_or_default();
        let mut data = MeshData::new(
            (0..mesh.vertex_count()).map(position).collect(),
            mesh.snapshot().repaired_triangles(),
        );
        self.unused.lock().iter().for_each(|(vertex, position)| data.positions[*vertex] = *position);
        data
    }

    fn in_own_frame(&self, data: MeshData) -> MeshData {
        match self.file_pose {
            Some(pose) => data.mapped(|position| pose.to_mesh(position)),
            None => data,
        }
    }

    pub fn set_positions(&self, positions: &[Vector]) -> Result<()> {
        self.edit(|mesh| mesh.set_positions(positions))?;
        self.unused.lock().iter_mut().for_each(|(vertex, position)| *position = positions[*vertex]);
        Ok(())
    }

    pub fn set_positions_f32(&self, positions: &[[f32; 3]]) -> Result<()> {
        self.edit(|mesh| mesh.set_positions_f32(positions))?;
        self.unused
            .lock()
            .iter_mut()
            .for_each(|(vertex, position)| *position = positions[*vertex].map(f64::from).into());
        Ok(())
    }

    fn edit(&self, change: impl FnOnce(&mut Mesh) -> std::result::Result<(), MeshError>) -> Result<()> {
        match &mut *self.matter.lock() {
            Matter::Plain(mesh) => Ok(change(mesh)?),
            Matter::Soft(_) => Err(refused("a tissue's positions cannot be set: it moves by itself")),
            _ => Err(refused(
                "the positions of a mesh that is sculpted or drilled cannot be set: make a new one",
            )),
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let surface = self.feed.latest();
        let looks = self.paint.as_ref().map(|paint| paint.looks_of(&surface)).unwrap_or_default();
        Ok(crate::io::save_with_looks(&self.in_own_frame(surface.to_data()), &looks, path)?)
    }

    /// Takes back the last stroke or cut, or with `is_redo` makes it again. Returns whether there was one.
    pub fn undo(&self, is_redo: bool) -> Result<bool> {
        let step = if is_redo { Sculptor::redo } else { Sculptor::undo };
        Ok(match &mut *self.matter.lock() {
            Matter::Clay(sculptor) => step(sculptor),
            Matter::Working(sculpting) => step(sculpting.sculptor_mut()),
            Matter::Soft(body) if is_redo => body.tissue_mut().redo()?,
            Matter::Soft(body) => body.tissue_mut().undo()?,
            _ => false,
        })
    }
}
