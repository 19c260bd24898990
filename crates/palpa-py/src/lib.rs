//! The native half of the Python package. The half in `python/palpa` checks shapes, converts types and has the
//! documentation; settings come from there as JSON, with the keys of a scene file.

mod arrays;
mod calls;
mod mesh;
mod runtime;
mod scene;
mod walks;

#[pyo3::pymodule]
mod _palpa {
    #[pymodule_export]
    use crate::mesh::Mesh;
    #[pymodule_export]
    use crate::runtime::{Runtime, columns, read_path, replay};
    #[pymodule_export]
    use crate::scene::{Effect, Object, Scene};
    #[pymodule_export]
    use crate::walks::{find, locate};
}
