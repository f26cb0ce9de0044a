//! The two containers of the hot loops: many short lists in one allocation, and a sparse vector.

use std::ops::Index;

/// An entry of a sparse row or column, packed into twelve bytes.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
pub struct Entry {
    index: u32,
    value: f64,
}

impl Entry {
    #[inline]
    pub fn new(index: usize, value: f64) -> Self {
        Self { index: index as u32, value }
    }

    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }

    #[inline]
    pub fn value(self) -> f64 {
        self.value
    }
}

#[inline]
pub fn dot(entries: &[Entry], dense: &[f64]) -> f64 {
    entries.iter().fold(0.0, |sum, e| sum + e.value() * dense[e.index()])
}

#[inline]
pub fn add_multiple(dense: &mut [f64], factor: f64, entries: &[Entry]) {
    entries.iter().for_each(|e| dense[e.index()] += factor * e.value());
}

#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

/// Lists that share one allocation. A list that outgrows its room moves to the end.
#[derive(Debug, Clone, Default)]
pub struct Lists<T = Entry> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, k: usize) -> &[T] {
        let span = self.spans[k];
        &self.items[span.start as usize..span.end as usize]
    }
}

impl<T: Copy + Default> Lists<T> {
    /// The number of lists.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of places in use or reserved.
    pub fn footprint(&self) -> usize {
        self.items.len()
    }

    pub fn clear(&mut self) {
        self.spans.clear();
        self.items.clear();
    }

    /// Adds a list at the end.
    #[inline]
    pub fn add(&mut self, items: impl IntoIterator<Item = T>) {
        let start = self.items.len() as u32;
        self.items.extend(items);
        let end = self.items.len() as u32;
        self.spans.push(Span { start, end, limit: end });
    }

    /// Drops the last list.
    pub fn remove_last(&mut self) {
        if let Some(span) = self.spans.pop()
            && span.limit as usize == self.items.len()
        {
            self.items.truncate(span.start as usize);
        }
    }

    /// Starts again with empty lists of the given capacities.
    pub fn reset(&mut self, capacities: impl Iterator<Item = u32>) {
        let mut limit = 0;
        self.spans.clear();
        self.spans.extend(capacities.map(|capacity| {
            limit += capacity;
            Span { start: limit - capacity, end: limit - capacity, limit }
        }));
        self.items.resize(limit as usize, T::default());
    }

    #[inline]
    pub fn list_mut(&mut self, k: usize) -> &mut [T] {
        let span = self.spans[k];
        &mut self.items[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn push(&mut self, k: usize, item: T) {
        if self.spans[k].end == self.spans[k].limit {
            self.move_to_end(k);
        }
        let span = &mut self.spans[k];
        self.items[span.end as usize] = item;
        span.end += 1;
    }

    #[inline]
    pub fn pop(&mut self, k: usize) {
        self.spans[k].end -= 1;
    }

    /// Takes the first item that matches out of list `k`, whose last item fills the place.
    #[inline]
    pub fn take(&mut self, k: usize, matches: impl Fn(&T) -> bool) -> T {
        let list = self.list_mut(k);
        let place = list.iter().position(matches).expect("rows and columns list the same entries");
        let item = list[place];
        list[place] = list[list.len() - 1];
        self.pop(k);
        item
    }

    #[cold]
    fn move_to_end(&mut self, k: usize) {
        let (old, start) = (self.spans[k], self.items.len() as u32);
        let len = old.end - old.start;
        self.items.extend_from_within(old.start as usize..old.end as usize);
        self.spans[k] = Span { start, end: start + len, limit: start + 2 * len + 4 };
        self.items.resize(self.spans[k].limit as usize, T::default());
    }
}

impl Lists {
    /// Becomes the transpose of the lists that `line` gives, with `spare` room in each of its own.
    pub fn transpose_from<'a>(
        &mut self,
        (count, width): (usize, usize),
        spare: u32,
        line: impl Fn(usize) -> &'a [Entry],
    ) {
        self.spans.clear();
        self.spans.resize(width, Span::default());
        (0..count).flat_map(&line).for_each(|e| self.spans[e.index()].limit += 1);
        let mut start = 0;
        for span in &mut self.spans {
            *span = Span { start, end: start, limit: start + span.limit + spare };
            start = span.limit;
        }
        self.items.resize(start as usize, Entry::default());
        for k in 0..count {
            for e in line(k) {
                let span = &mut self.spans[e.index()];
                self.items[span.end as usize] = Entry::new(k, e.value());
                span.end += 1;
            }
        }
    }

    /// Replaces every index `i` with `new[i]`.
    pub fn renumber(&mut self, new: &[u32]) {
        self.items.iter_mut().for_each(|e| e.index = new[e.index()]);
    }
}

/// A dense vector that knows where it is not zero.
#[derive(Debug, Clone, Default)]
pub struct Vector {
    pub values: Vec<f64>,
    pub support: Vec<u32>,
    /// A running mean of the share of nonzeros, which predicts the next solve's.
    pub density: f64,
}

impl Vector {
    pub fn zeros(len: usize) -> Self {
        Self { values: vec![0.0; len], support: Vec::with_capacity(len), density: 0.0 }
    }

    pub fn clear(&mut self) {
        if 4 * self.support.len() > self.values.len() {
            self.values.fill(0.0);
        } else {
            self.support.iter().for_each(|&i| self.values[i as usize] = 0.0);
        }
        self.support.clear();
    }

    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.support.iter().map(|&i| (i as usize, self.values[i as usize]))
    }

    pub fn squared_norm(&self) -> f64 {
        self.entries().map(|(_, v)| v * v).sum()
    }
}
