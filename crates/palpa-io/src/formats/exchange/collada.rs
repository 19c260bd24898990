//! COLLADA: the visual scene's geometries. A skinned one is read in the pose in which it was bound.

use crate::error::{Fault, quoted};
use crate::formats::looks::{Coat, WHITE, flipped};
use crate::formats::parts::{Part, Transform, assemble, place_nodes};
use crate::formats::polygons::{Piece, Polygons, check_size, strip};
use crate::formats::reading::Reading;
use crate::formats::text::out_of_range;
use crate::formats::xml::{Element, numbers};
use nalgebra::Rotation3;
use palpa_core::Vector;
use rustc_hash::FxHashMap;

/// A controller may wrap another: a skin, a morph, and then the geometry.
const MOST_WRAPPINGS: usize = 4;

type Node<'a> = &'a Element<'a>;

/// The elements by their `id`.
struct Document<'a>(FxHashMap<String, Node<'a>>);

/// An element and all within it.
fn descendants<'a>(top: Node<'a>) -> impl Iterator<Item = Node<'a>> {
    let mut pending = vec![top];
    std::iter::from_fn(move || pending.pop().inspect(|element| pending.extend(element.children.iter().rev())))
}

fn find<'a>(top: Node<'a>, name: &str) -> Option<Node<'a>> {
    descendants(top).find(|element| element.tag.name() == name)
}

/// Some exporters follow the user's language, and write decimal commas.
fn decimals(element: Node) -> Result<Vec<f64>, Fault> {
    numbers(&element.text).or_else(|_| numbers(&element.text.replace(',', ".")))
}

fn transform_of(element: Node) -> Result<Transform, Fault> {
    let name = element.tag.name();
    if !["matrix", "bind_shape_matrix", "translate", "scale", "rotate"].contains(&name) {
        return Ok(Transform::identity());
    }
    Ok(match (name, &decimals(element)?[..]) {
        ("translate", &[x, y, z]) => Transform::new_translation(&Vector::new(x, y, z)),
        ("scale", &[x, y, z]) => Transform::new_nonuniform_scaling(&Vector::new(x, y, z)),
        ("rotate", &[x, y, z, degrees]) => {
            Rotation3::new(Vector::new(x, y, z).try_normalize(0.0).unwrap_or_default() * degrees.to_radians())
                .to_homogeneous()
        }
        (_, rows) if rows.len() == 16 => Transform::from_row_slice(rows),
        _ => Err(format!("<{name}> has the wrong count of numbers"))?,
    })
}

pub(super) fn read(source: &str, reading: &mut Reading) -> Result<Part, Fault> {
    let root = Element::parse(source)?;
    let document = Document(
        descendants(&root)
            .filter_map(|element| Some((element.tag.attribute("id")?.into(), element)))
            .collect(),
    );
    reading.unit = root.child("asset").and_then(|asset| asset.child("unit")?.tag.number("meter").ok());
    // Many nodes may share one element, whose part is built once.
    let mut parts = FxHashMap::default();
    let users = document.users(&root)?;
    for (user, _) in &users {
        if let std::collections::hash_map::Entry::Vacant(entry) = parts.entry(std::ptr::from_ref(*user)) {
            entry.insert(document.part_of(user, reading)?);
        }
    }
    assemble(
        &users
            .iter()
            .map(|(user, transform)| (&parts[&std::ptr::from_ref(*user)], *transform))
            .collect::<Vec<_>>(),
    )
}

/// One of a primitive's inputs.
struct Input {
    /// Its place among the indices of a corner.
    offset: usize,
    values: Vec<f64>,
    stride: usize,
}

impl Input {
    fn row<const N: usize>(&self, corner: &[usize]) -> Option<[f32; N]> {
        let row =
            self.values.get(corner.get(self.offset)?.checked_mul(self.stride)?..)?.first_chunk::<N>()?;
        Some(row.map(|value| value as f32))
    }
}

impl<'a> Document<'a> {
    fn target(&self, element: Node, attribute: &str) -> Result<Node<'a>, Fault> {
        let url = element.tag.attribute(attribute).unwrap_or_default();
        let id = url.trim_start_matches('#');
        let target = self
            .0
            .get(id)
            .or_else(|| self.0.get(&*percent_encoding::percent_decode_str(id).decode_utf8_lossy()));
        Ok(*target.ok_or_else(|| {
            format!("<{}> refers to {}, which is not in the file", element.tag.name(), quoted(&url))
        })?)
    }

    /// The elements that show a geometry, each with its place. With no scene, the geometries themselves.
    fn users(&self, root: Node<'a>) -> Result<Vec<(Node<'a>, Transform)>, Fault> {
        let chosen =
            find(root, "instance_visual_scene").and_then(|instance| self.target(instance, "url").ok());
        let nodes =
            place_nodes(chosen.or(find(root, "visual_scene")).into_iter().collect(), |node: Node<'a>| {
                let transform = node.children.iter().map(transform_of).product::<Result<_, _>>()?;
                let shared = node.all("instance_node").map(|instance| self.target(instance, "url"));
                Ok((transform, node.all("node").map(Ok).chain(shared).collect::<Result<_, _>>()?))
            })?;
        let mut users = Vec::new();
        for (node, transform) in nodes {
            users.extend(
                node.all("instance_geometry")
                    .chain(node.all("instance_controller"))
                    .map(|user| (user, transform)),
            );
            if users.len() > crate::limits::NODES {
                Err(format!("the scene places more than the limit of {} meshes", crate::limits::NODES))?;
            }
        }
        if users.is_empty() {
            let geometries = descendants(root).filter(|element| element.tag.name() == "geometry");
            users.extend(geometries.map(|geometry| (geometry, Transform::identity())));
        }
        Ok(users)
    }

    fn part_of(&self, user: Node<'a>, reading: &mut Reading) -> Result<Part, Fault> {
        let mut geometry = if user.tag.name() == "geometry" { user } else { self.target(user, "url")? };
        let mut bind = Transform::identity();
        for _ in 0..MOST_WRAPPINGS {
            let Some(wrapper) = geometry.child("skin").or(geometry.child("morph")) else { break };
            bind *= wrapper.child("bind_shape_matrix").map_or(Ok(Transform::identity()), transform_of)?;
            geometry = self.target(wrapper, "source")?;
        }
        let mut whole = Part::default();
        let Some(mesh) = geometry.child("mesh") else { return Ok(whole) };
        let vertices = mesh.child("vertices").ok_or("a mesh has no <vertices>")?;
        let points = self
            .input(vertices, "POSITION")?
            .filter(|points| points.stride >= 3)
            .ok_or("a mesh has no positions")?;
        let positions: Vec<_> = points
            .values
            .chunks_exact(points.stride)
            .map(|row| Vector::from_column_slice(&row[..3]))
            .collect();
        palpa_core::limits::check_positions(&positions)?;
        let mut part = Part::default();
        part.data.positions = positions;
        for primitive in &mesh.children {
            let coat =
                reading.options.looks.then(|| self.coat_of(user, primitive, reading).unwrap_or_default());
            self.add_primitive(&mut part, primitive, vertices, coat)?;
        }
        whole.add(&part, &bind);
        Ok(whole)
    }

    fn input(&self, owner: Node<'a>, semantic: &str) -> Result<Option<Input>, Fault> {
        let Some(input) = owner.all("input").find(|input| input.has("semantic", semantic)) else {
            return Ok(None);
        };
        let source = self.target(input, "source")?;
        Ok(Some(Input {
            offset: input.tag.number("offset").unwrap_or(0),
            values: decimals(source.child("float_array").ok_or("a source has no <float_array>")?)?,
            stride: find(source, "accessor")
                .and_then(|accessor| accessor.tag.number("stride").ok())
                .unwrap_or(1),
        }))
    }

    fn add_primitive(
        &self,
        part: &mut Part,
        primitive: Node<'a>,
        vertices: Node<'a>,
        coat: Option<Coat>,
    ) -> Result<(), Fault> {
        let offset_of = |input: Node| usize::from(input.tag.number::<u8>("offset").unwrap_or(0));
        let Some(vertex) =
            primitive.all("input").find(|input| input.has("semantic", "VERTEX")).map(offset_of)
        else {
            return Ok(());
        };
        let width = 1 + primitive.all("input").map(offset_of).max().unwrap_or(0);
        let (indices, sizes) = corners_of(primitive, width)?;
        let count = part.data.positions.len();
        let checked = |corner: &[usize]| {
            if corner[vertex] < count {
                Ok(corner[vertex] as u32)
            } else {
                Err(out_of_range(corner[vertex], count))
            }
        };
        let polygons =
            Polygons { corners: indices.chunks_exact(width).map(checked).collect::<Result<_, _>>()?, sizes };
        let look_input = |semantic: &str| {
            coat?;
            let of_vertices = || Some(Input { offset: vertex, ..self.input(vertices, semantic).ok()?? });
            self.input(primitive, semantic).ok()?.or_else(of_vertices)
        };
        let [colors, uvs] = ["COLOR", "TEXCOORD"].map(look_input);
        let look_of = |piece: Piece| {
            let corners = piece.corners.map(|corner| &indices[corner * width..][..width]);
            let uv = |corner| uvs.as_ref()?.row(corner).map(flipped);
            coat.unwrap_or_default().face(corners.map(|corner| colors.as_ref()?.row(corner)), corners.map(uv))
        };
        let mut own = polygons.paint(std::mem::take(&mut part.data.positions), coat.map(|_| look_of))?;
        part.data.positions = own.data.positions;
        part.data.triangles.append(&mut own.data.triangles);
        part.faces.append(&mut own.faces);
        Ok(())
    }

    fn coat_of(&self, user: Node<'a>, primitive: Node, reading: &mut Reading) -> Option<Coat> {
        let symbol = primitive.tag.attribute("material")?;
        let binding = descendants(user).find(|element| element.has("symbol", &symbol));
        let material = binding
            .map_or(self.target(primitive, "material"), |binding| self.target(binding, "target"))
            .ok()?;
        let effect = self.target(material.child("instance_effect")?, "url").ok()?;
        let diffuse = find(effect, "diffuse")?;
        let color =
            diffuse.child("color").and_then(|color| decimals(color).ok()?.first_chunk::<3>().copied());
        let texture = self.image_of(effect, diffuse).and_then(|file| reading.texture_file(file));
        Some(Coat::texture_or(texture, color.map_or(WHITE, |color| color.map(|channel| channel as f32))))
    }

    /// A texture names a sampler, which names a surface, which names an image. Any of these steps may be left out.
    fn image_of(&self, effect: Node<'a>, diffuse: Node) -> Option<&'a str> {
        let mut name = diffuse.child("texture")?.tag.attribute("texture")?.into_owned();
        for step in ["source", "init_from"] {
            let parameter = descendants(effect).find(|element| element.has("sid", &name));
            let next = parameter.and_then(|parameter| match find(parameter, "instance_image") {
                Some(instance) => Some(instance.tag.attribute("url")?.trim_start_matches('#').into()),
                None => Some(find(parameter, step)?.text.trim().into()),
            });
            name = next.unwrap_or(name);
        }
        let file = self.0.get(&name)?.child("init_from")?;
        Some(file.child("ref").unwrap_or(file).text.trim())
    }
}

/// The indices of each polygon's corners, `width` for each, and the polygons' sizes.
fn corners_of(primitive: Node, width: usize) -> Result<(Vec<usize>, Vec<u32>), Fault> {
    if primitive.child("ph").is_some() {
        Err("polygons with holes are not supported: export triangles")?;
    }
    let mut indices = Vec::new();
    let mut sizes = Vec::new();
    for list in primitive.all("p") {
        let mut own: Vec<usize> = numbers(&list.text)?;
        let count = own.len() / width;
        match primitive.tag.name() {
            "triangles" => sizes.resize(sizes.len() + count / 3, 3),
            "polygons" => sizes.push(check_size(count)?),
            "polylist" => {
                let counts: Vec<usize> =
                    numbers(&primitive.child("vcount").ok_or("a <polylist> has no <vcount>")?.text)?;
                sizes = counts.into_iter().map(check_size).collect::<Result<_, _>>()?;
            }
            name @ ("tristrips" | "trifans") => {
                let triangles = strip(count)
                    .map(|places| if name == "trifans" { [0, places[2] - 1, places[2]] } else { places });
                own =
                    triangles.flatten().flat_map(|corner| &own[corner * width..][..width]).copied().collect();
                sizes.resize(sizes.len() + count.saturating_sub(2), 3);
            }
            _ => own.clear(),
        }
        indices.append(&mut own);
    }
    if indices.len() != width * sizes.iter().map(|size| *size as usize).sum::<usize>() {
        Err(format!("a <{}> has the wrong count of indices", primitive.tag.name()))?;
    }
    Ok((indices, sizes))
}
