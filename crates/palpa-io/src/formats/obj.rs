//! Wavefront OBJ. Corners that differ only in their texture coordinates or normals are one vertex.
//!
//! tobj reads the materials. The geometry is read here, since tobj would need three times the memory, and gives no
//! line numbers.

use super::looks::{Coat, Color, Uv, WHITE, flipped};
use super::parts::Part;
use super::polygons::{Piece, Polygons, check_size};
use super::reading::Reading;
use super::text::{Text, out_of_range};
use crate::error::{Fault, quoted};
use palpa_core::Vector;
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Reader<'a> {
    positions: Vec<Vector>,
    polygons: Polygons,
    /// The largest index and its fault: a face may name a vertex that comes later.
    furthest: Option<(u64, Fault)>,
    /// `None` unless looks are wanted.
    marks: Option<Marks<'a>>,
}

#[derive(Default)]
struct Marks<'a> {
    /// From 0 to 1, or to 255.
    colors: Vec<Color>,
    uvs: Vec<Uv>,
    /// For each corner, up to the last that has one.
    uv_of_corner: Vec<Option<u32>>,
    /// The first face of each run, and the name of its material.
    runs: Vec<(usize, &'a str)>,
    libraries: Vec<&'a str>,
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<Part, Fault> {
    let mut reader = Reader { marks: reading.options.looks.then(Marks::default), ..Reader::default() };
    reader.statements(text)?;
    let Reader { positions, polygons, furthest, marks } = reader;
    if let Some((index, fault)) = furthest.filter(|(index, _)| *index > positions.len() as u64) {
        return Err(Fault { cause: out_of_range(index, positions.len()), ..fault });
    }
    let marks = marks.filter(|marks| marks.colors.len() + marks.uvs.len() + marks.libraries.len() > 0);
    polygons.paint(positions, marks.map(|marks| marks.painter(reading)))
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

/// Looks never keep a file from opening, so this fails quietly.
fn look_number(text: &mut Text) -> Option<f32> {
    text.word()?.replace(',', ".").parse().ok()
}

impl<'a> Reader<'a> {
    fn statements(&mut self, text: &mut Text<'a>) -> Result<(), Fault> {
        while text.next_line().is_some() {
            // Files that were joined carry byte-order marks in the middle.
            match (text.word().map(|word| word.trim_start_matches('\u{feff}')), &mut self.marks) {
                (Some("v" | "V"), _) => self.vertex(text)?,
                (Some("f" | "F" | "fo"), _) => self.face(text)?,
                (Some("surf"), _) => {
                    return Err(text.fault("free-form surfaces are not supported: export polygons"));
                }
                (Some("vt"), Some(marks)) => {
                    marks.uvs.push(flipped([(); 2].map(|()| look_number(text).unwrap_or(0.0))))
                }
                (Some("usemtl"), Some(marks)) => {
                    marks.runs.push((self.polygons.sizes.len(), text.rest_of_line()))
                }
                (Some("mtllib"), Some(marks)) => marks.libraries.push(text.rest_of_line()),
                _ => {}
            }
        }
        Ok(())
    }

    fn vertex(&mut self, text: &mut Text) -> Result<(), Fault> {
        let mut continued = false;
        let mut position = Vector::zeros();
        for coordinate in &mut position {
            let word = argument(text, &mut continued);
            let word =
                word.ok_or_else(|| text.fault("a vertex has under three coordinates: is the file cut off?"))?;
            *coordinate = text.as_coordinate(word)?;
        }
        if let Some(marks) = &mut self.marks
            && let [Some(red), Some(green), Some(blue)] = [(); 3].map(|()| look_number(text))
        {
            marks.colors.resize(self.positions.len(), WHITE);
            marks.colors.push([red, green, blue]);
        }
        self.positions.push(position);
        Ok(())
    }

    fn face(&mut self, text: &mut Text) -> Result<(), Fault> {
        let mut continued = false;
        let first = self.polygons.corners.len();
        while let Some(word) = argument(text, &mut continued) {
            let mut indices = word.split('/');
            let vertex = self.vertex_index(text, indices.next().unwrap_or_default())?;
            if let Some(marks) = &mut self.marks
                && let Some(index) = indices.next().and_then(|index| index.parse::<i32>().ok())
            {
                let from_start = i64::from(index) + if index < 0 { marks.uvs.len() as i64 } else { -1 };
                marks.uv_of_corner.resize(self.polygons.corners.len(), None);
                marks.uv_of_corner.push(from_start.try_into().ok());
            }
            self.polygons.corners.push(vertex);
        }
        let size = check_size(self.polygons.corners.len() - first).map_err(|cause| text.fault(cause))?;
        if size < 3 && text.remaining_bytes() == 0 {
            return Err(text.fault("the file is cut off: its last face has under three corners"));
        }
        self.polygons.sizes.push(size);
        Ok(())
    }

    fn vertex_index(&mut self, text: &Text, word: &str) -> Result<u32, Fault> {
        let count = self.positions.len();
        let index: i64 = text.as_integer(word, "a vertex index")?;
        if index <= 0 {
            return text.as_vertex(word, -(count as i64), count);
        }
        if index as u64 > self.furthest.as_ref().map_or(0, |far| far.0).max(count as u64) {
            self.furthest = Some((index as u64, text.fault("")));
        }
        Ok((index - 1) as u32)
    }
}

impl Marks<'_> {
    fn painter(self, reading: &mut Reading) -> impl Fn(Piece) -> palpa_core::FaceLook + use<> {
        let Self { colors, uvs, uv_of_corner, runs, libraries } = self;
        let mut materials = FxHashMap::default();
        libraries.into_iter().for_each(|names| materials.extend(read_libraries(names, reading)));
        let mut coat_of =
            |name: &str| materials.get(name).map(|material| coat_of(material, reading)).unwrap_or_default();
        let runs: Vec<_> = runs.into_iter().map(|(first, name)| (first, coat_of(name))).collect();
        let full = if colors.as_flattened().iter().any(|channel| *channel > 2.0) { 255.0 } else { 1.0 };
        move |piece| {
            let run = runs.partition_point(|(first, _)| *first <= piece.face).checked_sub(1);
            let mut coat = run.map_or(Coat::default(), |run| runs[run].1);
            if !colors.is_empty() {
                coat.color = WHITE;
            }
            let color = |vertex: usize| Some(colors.get(vertex)?.map(|channel| channel / full));
            let uv = |corner: usize| uvs.get((*uv_of_corner.get(corner)?)? as usize).copied();
            coat.face(piece.vertices.map(color), piece.corners.map(uv))
        }
    }
}

/// `names` is one name with spaces in it, or several.
fn read_libraries(names: &str, reading: &mut Reading) -> Vec<(String, tobj::Material)> {
    let files: Vec<_> = match reading.find_beside(names) {
        Some(file) => vec![file],
        None => names.split_ascii_whitespace().filter_map(|name| reading.find_beside(name)).collect(),
    };
    let mut materials = Vec::new();
    for text in files.iter().filter_map(|file| crate::read_text(file).ok()) {
        // tobj refuses a whole library for one odd line, so it gets only the lines that we use.
        let is_used = |line: &&str| match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            ["newmtl" | "map_Kd", _, ..] => true,
            ["Kd", red, green, blue] => {
                [red, green, blue].iter().all(|channel| channel.parse::<f64>().is_ok())
            }
            _ => false,
        };
        let lines: Vec<_> = text.lines().map(str::trim).filter(is_used).collect();
        let (library, _) = tobj::load_mtl_buf(&mut lines.join("\n").as_bytes()).unwrap_or_default();
        materials.extend(library.into_iter().map(|material| (material.name.clone(), material)));
    }
    if files.is_empty() {
        reading.warn(format!("the materials in {} are missing: put it beside the file", quoted(names)));
    }
    materials
}

fn coat_of(material: &tobj::Material, reading: &mut Reading) -> Coat {
    let texture =
        material.diffuse_texture.as_deref().and_then(|name| reading.texture_file(without_options(name)));
    // Some programs write black where a texture has taken the colour's place.
    let color = material.diffuse.filter(|color| texture.is_none() || *color != [0.0; 3]);
    Coat { color: color.map_or(WHITE, |color| color.map(|channel| channel as f32)), texture }
}

/// The file in such as `-s 1 1 1 -clamp on my skin.png`.
fn without_options(mut statement: &str) -> &str {
    let is_option =
        |word: &str| word.starts_with('-') || word.parse::<f64>().is_ok() || ["on", "off"].contains(&word);
    if statement.starts_with('-') {
        while let Some((_, rest)) = statement.split_once(' ').filter(|(word, _)| is_option(word)) {
            statement = rest.trim_start();
        }
    }
    statement
}
