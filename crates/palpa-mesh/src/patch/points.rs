//! Positions in the precision that they were given in.

use crate::Vector;
use crate::lanes::{LANES, Lanes, Row, Vectors, prefetch, prefetch_shared};
use triomphe::Arc;

/// One position.
pub(crate) trait Point: Copy {
    fn widened(&self) -> Vector;
    fn coordinate(&self, axis: usize) -> f64;

    /// Eight in a row, less `origin`.
    fn eight<L: Lanes>(points: &[Self; LANES], origin: &Self) -> Vectors<L>;

    /// Eight by their indices, less `origin`.
    fn chosen<L: Lanes>(points: &[Self], indices: &[u8; LANES], origin: &Vector) -> Vectors<L>;

    /// Makes a patch's own copies from some of these, in the old room if no snapshot shares that.
    fn copy_into(points: &mut Points, copies: impl ExactSizeIterator<Item = Self>);
}

impl Point for Vector {
    #[inline(always)]
    fn widened(&self) -> Vector {
        *self
    }

    #[inline(always)]
    fn coordinate(&self, axis: usize) -> f64 {
        self.data.0[0][axis]
    }

    #[inline(always)]
    fn eight<L: Lanes>(points: &[Self; LANES], origin: &Self) -> Vectors<L> {
        L::of_doubles(points, origin)
    }

    #[inline(always)]
    fn chosen<L: Lanes>(points: &[Self], indices: &[u8; LANES], origin: &Vector) -> Vectors<L> {
        let mut chosen = [origin; LANES];
        for (point, index) in chosen.iter_mut().zip(indices) {
            *point = &points[usize::from(*index)];
        }
        L::gathered(chosen, origin)
    }

    #[inline(always)]
    fn copy_into(points: &mut Points, copies: impl ExactSizeIterator<Item = Self>) {
        match points {
            Points::Double(room) => overwrite(room, copies),
            Points::Single(_) => *points = Points::Double(copies.collect()),
        }
    }
}

impl Point for [f32; 3] {
    #[inline(always)]
    fn widened(&self) -> Vector {
        Vector::new(self[0].into(), self[1].into(), self[2].into())
    }

    #[inline(always)]
    fn coordinate(&self, axis: usize) -> f64 {
        self[axis].into()
    }

    #[inline(always)]
    fn eight<L: Lanes>(points: &[Self; LANES], origin: &Self) -> Vectors<L> {
        L::of_singles(points, origin)
    }

    #[inline(always)]
    fn chosen<L: Lanes>(points: &[Self], indices: &[u8; LANES], origin: &Vector) -> Vectors<L> {
        let mut chosen = Vectors::<Row>::ZERO;
        for (lane, index) in indices.iter().enumerate() {
            chosen.set(lane, points[usize::from(*index)]);
        }
        // In two steps, since the origin need not be a single.
        let rounded = single(origin);
        Vectors::load(&chosen) - Vectors::all(&rounded) - Vectors::all(&single(&(origin - rounded.widened())))
    }

    #[inline(always)]
    fn copy_into(points: &mut Points, copies: impl ExactSizeIterator<Item = Self>) {
        match points {
            Points::Single(room) => overwrite(room, copies),
            Points::Double(_) => *points = Points::Single(copies.collect()),
        }
    }
}

#[inline(always)]
fn overwrite<P>(shared: &mut Arc<[P]>, copies: impl ExactSizeIterator<Item = P>) {
    let Some(room) = Arc::get_mut(shared) else { return *shared = copies.collect() };
    debug_assert_eq!(room.len(), copies.len());
    for (point, copy) in room.iter_mut().zip(copies) {
        *point = copy;
    }
}

#[inline(always)]
pub(crate) fn single(vector: &Vector) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

/// Visits runs of `N` points that cover them all, each with its first index. The last may overlap the one before it,
/// and is filled up with repeats if there are fewer than `N`.
#[inline(always)]
pub(crate) fn for_each_run<P: Point, const N: usize>(points: &[P], mut visit: impl FnMut(usize, &[P; N])) {
    let (whole, rest) = points.as_chunks();
    for (number, run) in whole.iter().enumerate() {
        visit(number * N, run);
    }
    if !rest.is_empty() {
        let filled;
        let last = match points.last_chunk() {
            Some(last) => last,
            None => {
                filled = std::array::from_fn(|at| rest[at.min(rest.len() - 1)]);
                &filled
            }
        };
        visit(points.len().saturating_sub(N), last);
    }
}

/// A patch's own copies of its vertices. There is at least one.
///
/// With no weak count, writing to them takes no locked instruction, which would wait for all earlier stores.
#[derive(Clone)]
pub(crate) enum Points {
    Double(Arc<[Vector]>),
    Single(Arc<[[f32; 3]]>),
}

/// Evaluates `$work` with `$slice` as a slice of either kind of [`Point`].
macro_rules! with_points {
    ($points:expr, $slice:ident => $work:expr) => {
        match $points {
            $crate::patch::Points::Double(points) => {
                let $slice = &points[..];
                $work
            }
            $crate::patch::Points::Single(points) => {
                let $slice = &points[..];
                $work
            }
        }
    };
}
pub(crate) use with_points;

impl Points {
    #[inline(always)]
    pub fn len(&self) -> usize {
        with_points!(self, points => points.len())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Vector {
        with_points!(self, points => points[index].widened())
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Vector> {
        (0..self.len()).map(|index| self.get(index))
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        with_points!(self, points => prefetch(points));
    }

    #[inline(always)]
    pub fn prefetch_for_writing(&self) {
        match self {
            Self::Double(points) => prefetch_shared(points),
            Self::Single(points) => prefetch_shared(points),
        }
    }

    /// Makes them doubles that no snapshot shares.
    pub fn make_mut(&mut self) -> &mut [Vector] {
        match self {
            Self::Double(points) if points.is_unique() => {}
            Self::Double(points) => *points = points[..].into(),
            Self::Single(_) => *self = Self::Double(self.iter().collect()),
        }
        let Self::Double(points) = self else { unreachable!("they were just widened") };
        Arc::get_mut(points).expect("they were just copied")
    }
}
