//! Wavefront OBJ, through tobj.
//!
//! tobj reads only tidy UTF-8 and gives no line numbers, so it is handed just the `v` and `f`
//! statements, checked and with texture and normal indices dropped. That also welds their seams.

use super::polygons::{Polygons, check_size};
use super::text::{self, Progress, Text, out_of_range};
use crate::error::Fault;
use palpa_core::{MeshData, Vector};
use std::io::Read;

#[derive(Default)]
struct Tidy {
    vertices: String,
    faces: String,
    vertex_count: usize,
    /// The largest index and its fault: a face may name a vertex that comes later.
    furthest: Option<(u64, Fault)>,
}

pub(super) fn read(source: &str, progress: Progress) -> Result<MeshData, Fault> {
    let mut tidy = Tidy::default();
    text::read(source, &|share| progress(0.5 * share), |text| tidy.statements(text))?;
    if let Some((index, fault)) = tidy.furthest.filter(|(index, _)| *index > tidy.vertex_count as u64) {
        return Err(Fault { cause: out_of_range(index, tidy.vertex_count), ..fault });
    } else if tidy.faces.is_empty() {
        return Ok(MeshData::new(vec![Vector::zeros(); tidy.vertex_count], Vec::new()));
    }
    // tobj numbers vertices by first use. A first face that names them all keeps the file's order.
    let roll_call: String = (1..=tidy.vertex_count).map(|index| format!(" {index}")).collect();
    let parts = [&tidy.vertices, "f", &roll_call, "\n", &tidy.faces];
    let [a, b, c, d, e] = parts.map(str::as_bytes);
    let total = parts.iter().map(|part| part.len()).sum();
    let source = Reporting { inner: a.chain(b).chain(c).chain(d).chain(e), done: 0, total, progress };
    let mut reader = std::io::BufReader::with_capacity(1 << 20, source);
    let (mut models, _) =
        tobj::load_obj_buf(&mut reader, &tobj::LoadOptions::default(), |_| Ok(Default::default()))
            .map_err(|error| error.to_string())?;
    drop((tidy.vertices, tidy.faces));
    let tobj::Mesh { positions, mut indices, face_arities, .. } =
        models.pop().ok_or("there is no mesh in it")?.mesh;
    indices.drain(..tidy.vertex_count);
    let sizes = if face_arities.is_empty() { vec![3; indices.len() / 3] } else { face_arities[1..].to_vec() };
    Polygons { corners: indices, sizes }
        .triangulate(positions.as_chunks().0.iter().map(|&p| Vector::from(p)).collect())
}

struct Reporting<'a, R> {
    inner: R,
    done: usize,
    total: usize,
    progress: Progress<'a>,
}

impl<R: Read> Read for Reporting<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (self.progress)(0.5 + 0.5 * self.done as f64 / self.total as f64);
        self.inner.read(buffer).inspect(|count| self.done += count)
    }
}

/// The statement's next word. Only `v` and `f` come here, so a backslash that ends a comment or a
/// Shift-JIS name never swallows the next line.
fn argument<'a>(text: &mut Text<'a>, continued: &mut bool) -> Option<&'a str> {
    loop {
        if std::mem::take(continued) {
            while text.next_line()?.trim_ascii().is_empty() {}
        }
        let word = text.word()?;
        *continued = word.ends_with('\\');
        if word != "\\" {
            return Some(word.trim_end_matches('\\'));
        }
    }
}

impl Tidy {
    fn statements(&mut self, text: &mut Text) -> Result<(), Fault> {
        while text.next_line().is_some() {
            // Files that were joined carry byte-order marks in the middle.
            match text.word().map(|word| word.trim_start_matches('\u{feff}')) {
                Some("v" | "V") => self.vertex(text)?,
                Some("f" | "F" | "fo") => self.face(text)?,
                Some("surf") => {
                    return Err(text.fault("free-form surfaces are not supported: export polygons"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn vertex(&mut self, text: &mut Text) -> Result<(), Fault> {
        let mut continued = false;
        self.vertices.push('v');
        for _ in 0..3 {
            let word = argument(text, &mut continued);
            let word =
                word.ok_or_else(|| text.fault("a vertex has under three coordinates: is the file cut off?"))?;
            let value = text.as_coordinate(word)?;
            self.vertices.push(' ');
            match word.is_ascii() && !word.contains(',') {
                true => self.vertices.push_str(word),
                false => self.vertices.push_str(&value.to_string()),
            }
        }
        self.vertices.push('\n');
        self.vertex_count += 1;
        Ok(())
    }

    fn face(&mut self, text: &mut Text) -> Result<(), Fault> {
        let (mut continued, mut size, start) = (false, 0, self.faces.len());
        self.faces.push('f');
        while let Some(word) = argument(text, &mut continued) {
            let word = word.split('/').next().unwrap_or_default();
            let index: i64 = text.as_integer(word, "a vertex index")?;
            self.faces.push(' ');
            if index > 0 {
                if index as u64 > self.furthest.as_ref().map_or(0, |far| far.0).max(self.vertex_count as u64)
                {
                    self.furthest = Some((index as u64, text.fault("")));
                }
                self.faces.push_str(word);
            } else {
                let from_end = text.as_vertex(word, -(self.vertex_count as i64), self.vertex_count)?;
                self.faces.push_str(&(from_end + 1).to_string());
            }
            size += 1;
        }
        check_size(size).map_err(|cause| text.fault(cause))?;
        self.faces.push('\n');
        if size < 3 {
            if text.remaining_bytes() == 0 {
                return Err(text.fault("the file is cut off: its last face has under three corners"));
            }
            self.faces.truncate(start);
        }
        Ok(())
    }
}
