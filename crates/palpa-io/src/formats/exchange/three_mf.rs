//! 3MF: the build's items, with their components, also from other models in the archive.

use crate::error::{Fault, quoted};
use crate::formats::looks::{Coat, Color};
use crate::formats::parts::{Part, Transform, assemble, place_nodes};
use crate::formats::reading::Reading;
use crate::formats::xml::{Element, Item, Tag, numbers, scan};
use crate::limits;
use crate::read::decode;
use palpa_core::Vector;
use rustc_hash::FxHashMap;
use std::io::{Cursor, Read};
use zip::ZipArchive;

const USUAL_ROOT: &str = "3d/3dmodel.model";

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// An item of the build, or a component.
struct Reference {
    model: String,
    object: u64,
    transform: Transform,
}

#[derive(Default)]
struct Object {
    part: Part,
    components: Vec<Reference>,
}

#[derive(Default)]
struct Model {
    name: String,
    /// In metres.
    unit: f64,
    objects: FxHashMap<u64, Object>,
    items: Vec<Reference>,
    has_looks: bool,
    palettes: FxHashMap<u64, Vec<Color>>,
    /// The object or the palette that is being read.
    current: u64,
    /// The current object's palette, and its place in that.
    usual_color: [Option<u64>; 2],
}

/// Names in the archive have no case.
fn tidy(name: &str) -> String {
    percent_encoding::percent_decode_str(name.trim_start_matches('/'))
        .decode_utf8_lossy()
        .to_ascii_lowercase()
}

fn unpack(archive: &mut Archive, name: &str) -> Result<Vec<u8>, Fault> {
    let count = archive.len();
    let is_it = |index: &usize| {
        archive.by_index_raw(*index).is_ok_and(|file| tidy(&String::from_utf8_lossy(file.name_raw())) == name)
    };
    let index = (0..count).find(is_it);
    let index = index.ok_or_else(|| format!("it is an archive, and has no 3MF part {}", quoted(name)))?;
    let mut bytes = Vec::new();
    let file = archive.by_index(index).map_err(|error| error.to_string())?;
    file.take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("the archive is damaged: {error}"))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        Err(format!("it unpacks to more than the limit of {} MiB", limits::FILE_BYTES >> 20))?;
    }
    Ok(bytes)
}

fn root_name(archive: &mut Archive) -> Option<String> {
    let bytes = unpack(archive, "_rels/.rels").ok()?;
    let text = decode(&bytes);
    let relations = Element::parse(&text).ok()?;
    let is_model =
        |relation: &&Element| relation.tag.attribute("Type").is_some_and(|kind| kind.ends_with("/3dmodel"));
    Some(tidy(&relations.children.iter().find(is_model)?.tag.attribute("Target")?))
}

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Part, Fault> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| format!("the archive is cut off or damaged: {error}"))?;
    let root = root_name(&mut archive).unwrap_or(USUAL_ROOT.into());
    let mut models = FxHashMap::default();
    let mut pending = vec![root.clone()];
    while let Some(name) = pending.pop() {
        if let std::collections::hash_map::Entry::Vacant(entry) = models.entry(name) {
            let model = Model::read(&unpack(&mut archive, entry.key())?, entry.key(), reading)?;
            let references = model.objects.values().flat_map(|object| &object.components).chain(&model.items);
            pending.extend(references.map(|reference| reference.model.clone()));
            entry.insert(model);
        }
    }
    reading.unit = Some(models[&root].unit);
    let object_of = |reference: &Reference| {
        let object = models[&reference.model].objects.get(&reference.object);
        object.ok_or_else(|| Fault::from(format!("there is no object {}", reference.object)))
    };
    // Each reference goes with the unit of the model that it is in.
    let tops = models[&root].items.iter().map(|item| (item, models[&root].unit)).collect();
    let placed = place_nodes(tops, |(reference, outer_unit): (&Reference, f64)| {
        let unit = models[&reference.model].unit;
        let components = object_of(reference)?.components.iter().map(|component| (component, unit));
        Ok((reference.transform * Transform::new_scaling(unit / outer_unit), components.collect()))
    })?;
    let instances =
        placed.into_iter().map(|((reference, _), transform)| Ok((&object_of(reference)?.part, transform)));
    assemble(&instances.collect::<Result<Vec<_>, Fault>>()?)
}

fn metres_in(unit: &str) -> Result<f64, Fault> {
    Ok(match unit {
        "micron" => 1e-6,
        "millimeter" => 1e-3,
        "centimeter" => 1e-2,
        "inch" => 0.0254,
        "foot" => 0.3048,
        "meter" => 1.0,
        _ => Err(format!("the unit {} is not known", quoted(unit)))?,
    })
}

/// Such as `#FF8000`.
fn color_of(text: &str) -> Option<Color> {
    let [_, red, green, blue] = u32::from_str_radix(text.get(1..7)?, 16).ok()?.to_be_bytes();
    Some([red, green, blue].map(|channel| f32::from(channel) / 255.0))
}

impl Model {
    fn read(bytes: &[u8], name: &str, reading: &Reading) -> Result<Self, Fault> {
        /// Bytes between two reports of progress.
        const REPORT_EVERY: usize = 1 << 20;
        let mut model =
            Self { name: name.into(), unit: 1e-3, has_looks: reading.options.looks, ..Self::default() };
        let mut reported = 0;
        scan(&decode(bytes), |item, offset| {
            if offset > reported + REPORT_EVERY {
                reported = offset;
                (reading.progress)(offset as f64 / bytes.len() as f64);
            }
            if let Item::Open(tag) = item { model.take(&tag) } else { Ok(()) }
        })?;
        for data in model.objects.values().map(|object| &object.part.data) {
            palpa_core::limits::check_arrays(&data.positions, &data.triangles)?;
        }
        Ok(model)
    }

    fn object(&mut self) -> &mut Object {
        self.objects.entry(self.current).or_default()
    }

    fn take(&mut self, tag: &Tag) -> Result<(), Fault> {
        match tag.name() {
            "vertex" => {
                let position = Vector::new(tag.number("x")?, tag.number("y")?, tag.number("z")?);
                self.object().part.data.positions.push(position);
            }
            "triangle" => {
                let triangle = [tag.number("v1")?, tag.number("v2")?, tag.number("v3")?];
                let look = self.has_looks.then(|| Coat::default().face(self.colors_of(tag), [None; 3]));
                let part = &mut self.object().part;
                part.data.triangles.push(triangle);
                part.faces.extend(look);
            }
            "model" => self.unit = tag.attribute("unit").map_or(Ok(self.unit), |unit| metres_in(&unit))?,
            "object" | "basematerials" | "colorgroup" => {
                self.current = tag.number("id")?;
                self.usual_color = ["pid", "pindex"].map(|name| tag.number(name).ok());
            }
            "base" | "color" => {
                let color = tag
                    .attribute("displaycolor")
                    .or(tag.attribute("color"))
                    .and_then(|color| color_of(&color));
                self.palettes.entry(self.current).or_default().push(color.unwrap_or([1.0; 3]));
            }
            "component" => {
                let component = self.reference(tag)?;
                self.object().components.push(component);
            }
            "item" => self.items.push(self.reference(tag)?),
            "mesh" => _ = self.object(),
            _ => {}
        }
        Ok(())
    }

    fn colors_of(&self, triangle: &Tag) -> [Option<Color>; 3] {
        let [usual_palette, usual_place] = self.usual_color;
        let palette = triangle.number("pid").ok().or(usual_palette).and_then(|id| self.palettes.get(&id));
        let first = triangle.number("p1").ok().or(usual_place);
        ["p1", "p2", "p3"].map(|name| palette?.get(triangle.number(name).ok().or(first)? as usize).copied())
    }

    fn reference(&self, tag: &Tag) -> Result<Reference, Fault> {
        let mut transform = Transform::identity();
        match numbers::<f64>(&tag.attribute("transform").unwrap_or_default())?[..] {
            [] => {}
            ref columns if columns.len() == 12 => {
                transform.fixed_view_mut::<3, 4>(0, 0).copy_from_slice(columns)
            }
            _ => Err("a transform does not have 12 numbers")?,
        }
        let model = tag.attribute("path").map_or(self.name.clone(), |path| tidy(&path));
        Ok(Reference { model, object: tag.number("objectid")?, transform })
    }
}
