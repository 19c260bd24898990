//! Many queries at once, over threads.

mod order;

use crate::lanes::prefetch;
use crate::snapshot::Still;
use crate::{Location, Locator, LocatorKind, Query, Snapshot};
use palpa_walk::surface::{Surface, follow};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Queries that one thread answers in a row, with one locator.
const RUN: usize = 4096;
/// Queries that are prefetched together, so that the waits for them overlap.
const GROUP: usize = 32;

/// Maps `0..count` on up to `threads` threads. Jobs after one whose result is `decisive` may be skipped.
fn spread<T: Send>(
    count: usize,
    threads: usize,
    job: impl Fn(usize) -> T + Sync,
    decisive: impl Fn(&T) -> bool + Sync,
) -> Vec<T> {
    let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(count));
    let work = || {
        let numbers =
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&n| n < end.load(Relaxed));
        let results = numbers.map(|number| (number, job(number)));
        results
            .inspect(|(number, result)| _ = decisive(result).then(|| end.fetch_min(number + 1, Relaxed)))
            .collect()
    };
    let mut results: Vec<(usize, T)> = std::thread::scope(|scope| {
        // If the system gives fewer threads, the others do their share.
        let helpers = (1..threads.min(count))
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok());
        let helpers: Vec<_> = helpers.collect();
        let mut results: Vec<_> = work();
        for helper in helpers {
            results.append(&mut helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(number, _)| *number);
    results.into_iter().take(end.into_inner()).map(|(_, result)| result).collect()
}

impl Locator {
    /// Answers queries, with the same results on any number of threads. The answers are in the queries' order.
    ///
    /// The exact locator takes scattered queries by their places, so that each finds in the cache what the last
    /// one read. Threads take long runs of queries. Those left over share the iterations of the paper's walk.
    pub fn locate_all(&self, snapshot: &Snapshot, queries: &[Query], threads: usize) -> Vec<Location> {
        let is_sorted = self.options.kind == LocatorKind::Exact && order::is_scattered(snapshot, queries);
        let order = if is_sorted { order::by_place(snapshot, queries) } else { (0..queries.len()).collect() };
        let runs: Vec<_> = order.chunks(RUN).collect();
        let locations = Mutex::new(vec![Location::nothing(); queries.len()]);
        let helpers = threads / runs.len().max(1);
        let answer = |run: usize| {
            let mut locator = Locator::new(self.options);
            locator.options.coherence &= !is_sorted;
            locator.asked = (run * RUN) as u64;
            let mut answers = Vec::with_capacity(runs[run].len());
            for group in runs[run].chunks(GROUP) {
                group.iter().for_each(|&index| prefetch(&queries[index]));
                answers.extend(group.iter().map(|&index| match self.options.kind {
                    LocatorKind::Paper if helpers > 1 => {
                        locator.locate_together(snapshot, &queries[index], helpers)
                    }
                    _ => locator.locate(snapshot, &queries[index]),
                }));
            }

            let mut locations = locations.lock();
            for (group, answers) in runs[run].chunks(GROUP).zip(answers.chunks(GROUP)) {
                group.iter().for_each(|&index| prefetch(&locations[index]));
                group.iter().zip(answers).for_each(|(&index, answer)| locations[index] = *answer);
            }
        };
        spread(runs.len(), threads, answer, |_| false);
        locations.into_inner()
    }

    /// The first iteration nearly always succeeds, so only the others are worth a thread.
    fn locate_together(&mut self, snapshot: &Snapshot, query: &Query, threads: usize) -> Location {
        let surface = Still(snapshot.tree());
        let (walk, seed) = self.next_walk(snapshot);
        let mut first = walk;
        first.iter_max = walk.iter_max.min(1);
        let mut total = first.locate(&surface, query, self.last(&surface), seed);
        if total.hit.is_none() && total.work.iterations > 0 {
            let iterate = |later: usize| {
                let start = walk.start(&surface, query, seed, later + 1)?;
                Some(follow(&surface, query, start, surface.capacity(), |_, _| {}))
            };
            let ends =
                |walked: &Option<palpa_walk::surface::Walked<_>>| walked.is_none_or(|w| w.hit.is_some());
            for walked in spread(walk.iter_max - 1, threads, iterate, ends).into_iter().flatten() {
                total.work += walked.work;
                total.hit = walked.hit;
            }
        }
        self.end_walk(query, &total)
    }
}
