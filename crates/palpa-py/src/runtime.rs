//! Runs: in real time, and along a path.

use crate::arrays::{Table, rows, table};
use crate::calls::{interruptible, raise, settings, to_json};
use crate::scene::Scene;
use numpy::PyReadonlyArray2;
use palpa::device::Trajectory;
use palpa::host::{self, COLUMNS, Session, describe, number_of, numbers_of, refused, rotation_of};
use palpa::{Buttons, Reading};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::Arc;

/// A path's row: the time, the position, the orientation, the buttons, and whether it is lifted.
type Sample = [f64; 10];

fn reading_of(&[_, x, y, z, qw, qx, qy, qz, buttons, lifted]: &Sample) -> host::Result<Reading> {
    if ![x, y, z].iter().all(|along| along.is_finite()) {
        return Err(refused("a position must be finite"));
    }
    let mut reading = Reading::at([x, y, z].into());
    reading.orientation = rotation_of([qw, qx, qy, qz])?;
    reading.buttons = Buttons(buttons as u32);
    reading.lifted = lifted != 0.0;
    Ok(reading)
}

#[pyfunction]
pub fn columns() -> [&'static str; COLUMNS.len()] {
    COLUMNS
}

#[pyfunction]
pub fn read_path(py: Python<'_>, path: PathBuf) -> PyResult<Table<'_, f64>> {
    let sample = |(time, reading): (f64, Reading)| -> Sample {
        let [x, y, z] = reading.position.into();
        let [qw, qx, qy, qz] = numbers_of(&reading.orientation);
        [time, x, y, z, qw, qx, qy, qz, reading.buttons.0.into(), reading.lifted.into()]
    };
    table(py, interruptible(py, move |_| Ok(Trajectory::load(path)?.samples().map(sample).collect()))?)
}

#[pyfunction]
pub fn replay<'py>(
    py: Python<'py>,
    scene: &Scene,
    path: PyReadonlyArray2<f64>,
    json: &str,
) -> PyResult<Table<'py, f64>> {
    let mut trajectory = Trajectory::default();
    for (number, sample) in rows(&path)?.iter().enumerate() {
        let pushed =
            reading_of(sample).and_then(|reading| trajectory.push(sample[0], reading).map_err(refused));
        pushed.map_err(|error| raise(refused(format!("row {number} of the path: {error}"))))?;
    }
    let (stage, settings) = (scene.0.clone(), settings(json)?);
    table(py, interruptible(py, move |is_wanted| host::replay(&stage, trajectory, settings, is_wanted))?)
}

#[pyclass(frozen, module = "palpa._palpa")]
pub struct Runtime(Arc<Session>);

#[pymethods]
impl Runtime {
    /// One that is started after Ctrl-C is dropped at once, and so stopped.
    #[new]
    fn new(py: Python, scene: &Scene, json: &str) -> PyResult<Self> {
        let (stage, settings) = (scene.0.clone(), settings(json)?);
        interruptible(py, move |_| Ok(Self(Arc::new(Session::start(stage, settings, true)?))))
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.check().map_err(raise)?;
        let state = self.0.state();
        let fields = PyDict::new(py);
        let vectors = [
            ("position", state.position),
            ("velocity", state.velocity),
            ("proxy", state.proxy),
            ("force", state.force),
            ("torque", state.torque),
        ];
        vectors.iter().try_for_each(|(name, vector)| fields.set_item(name, vector.as_slice()))?;
        fields.set_item("orientation", numbers_of(&state.orientation))?;
        fields.set_item("proxy_orientation", numbers_of(&state.proxy_orientation))?;
        fields.set_item("time", state.time)?;
        fields.set_item("tick", state.tick)?;
        fields.set_item("buttons", state.buttons.0)?;
        fields.set_item("fault", state.fault.map(|fault| fault.to_string()))?;
        fields.set_item("holding", state.holding.map(number_of))?;
        let contact = state.contact.map(|contact| {
            let [point, normal] = [contact.point, contact.normal].map(<[f64; 3]>::from);
            (number_of(contact.object), contact.triangle.0, point, normal)
        });
        fields.set_item("contact", contact)?;
        Ok(fields)
    }

    fn samples<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, f64>> {
        table(py, py.detach(|| self.0.take_rows()))
    }

    fn lost_samples(&self) -> u64 {
        self.0.lost_rows()
    }

    fn events(&self) -> Vec<(&'static str, Option<u64>, i64)> {
        let events = self.0.probe().events().map(|event| describe(&event));
        events.map(|(kind, object, number)| (kind, object.map(number_of), number)).collect()
    }

    fn move_to(&self, sample: Sample) -> PyResult<()> {
        reading_of(&sample).and_then(|reading| self.0.move_to(reading)).map_err(raise)
    }

    fn set_tool(&self, py: Python, json: &str) -> PyResult<()> {
        let (session, settings) = (self.0.clone(), settings(json)?);
        interruptible(py, move |_| session.set_tool(settings))
    }

    fn is_running(&self, py: Python) -> bool {
        py.detach(|| self.0.is_running())
    }

    /// Ctrl-C does not cut this short.
    fn stop(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.0.stop()).map_err(raise)
    }

    fn summary(&self) -> PyResult<String> {
        to_json(&self.0.summary())
    }
}
