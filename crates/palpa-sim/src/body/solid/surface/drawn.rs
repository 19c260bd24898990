//! How the drawn surface differs from the base: only under dents, which are few.

use palpa_mesh::Vector;

#[derive(Clone, Default)]
pub(crate) struct Drawn {
    /// The vertices that are moved, and by how much.
    offsets: Vec<(u32, Vector)>,
    /// For each vertex, one more than its place among those; or 0.
    places: Vec<u32>,
    /// The sum of the heights of the tents that grasps have raised, which no vertex is above.
    pub tallest_tent: f64,
    /// The direction of the first push, and whether there was one in another. Only that can tangle the surface.
    first_push: Option<Vector>,
    pub is_pushed_across: bool,
}

impl Drawn {
    /// Leaves no dent, on a surface of so many vertices.
    pub fn clear(&mut self, count: usize) {
        self.offsets.drain(..).for_each(|(vertex, _)| self.places[vertex as usize] = 0);
        self.grow(count);
        self.tallest_tent = 0.0;
        self.first_push = None;
        self.is_pushed_across = false;
    }

    #[inline]
    pub fn note_push(&mut self, direction: Vector) {
        /// The cosine above which two are in one direction.
        const ALIKE: f64 = 0.99;
        self.is_pushed_across |= self.first_push.get_or_insert(direction).dot(&direction) < ALIKE;
    }

    pub fn grow(&mut self, count: usize) {
        self.places.resize(count, 0);
    }

    #[inline]
    pub fn offset(&self, vertex: usize) -> Vector {
        let place = self.places.get(vertex).and_then(|place| place.checked_sub(1));
        place.map_or(Vector::zeros(), |place| self.offsets[place as usize].1)
    }

    #[inline]
    pub fn shift(&mut self, vertex: usize, by: Vector) {
        if let Some(place) = self.places[vertex].checked_sub(1) {
            self.offsets[place as usize].1 += by;
        } else if by != Vector::zeros() {
            self.offsets.push((vertex as u32, by));
            self.places[vertex] = self.offsets.len() as u32;
        }
    }

    /// Adds what a vertex lacks of being so far along a direction.
    #[inline]
    pub fn raise(&mut self, vertex: usize, direction: Vector, least: f64) {
        self.shift(vertex, direction * (least - self.offset(vertex).dot(&direction)).max(0.0));
    }

    pub fn offsets(&self) -> impl Iterator<Item = (usize, Vector)> {
        self.offsets.iter().map(|(vertex, offset)| (*vertex as usize, *offset))
    }

    /// Shows all drawn positions to `read`. They are made in the place of the base's, which saves copying those.
    pub fn with_positions<T>(&self, base: &mut [Vector], read: impl FnOnce(&[Vector]) -> T) -> T {
        let kept: Vec<_> = self.offsets.iter().map(|(vertex, _)| base[*vertex as usize]).collect();
        self.offsets.iter().for_each(|(vertex, offset)| base[*vertex as usize] += offset);
        let outcome = read(base);
        self.offsets.iter().zip(kept).for_each(|((vertex, _), position)| base[*vertex as usize] = position);
        outcome
    }
}
