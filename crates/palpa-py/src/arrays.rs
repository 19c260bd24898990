//! Between NumPy's arrays and ours. Those that come in are contiguous, and of the right type.

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use palpa::Vector;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub type Table<'py, T> = Bound<'py, PyArray2<T>>;

pub fn rows<'a, T: Element, const N: usize>(array: &'a PyReadonlyArray2<T>) -> PyResult<&'a [[T; N]]> {
    if array.shape()[1] != N || !array.is_c_contiguous() {
        return Err(PyValueError::new_err(format!("an array must have {N} columns, and be in C's order")));
    }
    Ok(array.as_slice()?.as_chunks().0)
}

pub fn vectors(array: &PyReadonlyArray2<f64>) -> PyResult<Vec<Vector>> {
    Ok(palpa::host::as_vectors(rows(array)?).into())
}

pub fn table<T: Element, const N: usize>(py: Python<'_>, rows: Vec<[T; N]>) -> PyResult<Table<'_, T>> {
    let shape = [rows.len(), N];
    PyArray1::from_vec(py, rows.into_flattened()).reshape(shape)
}
