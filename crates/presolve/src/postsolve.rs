//! The record of the reductions, and how each is undone.

/// One of the two limits of a row, or bounds of an unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    /// Whether a multiplier has the sign that belongs to this side.
    fn owns(self, multiplier: f64) -> bool {
        if self == Self::Upper { multiplier > 0.0 } else { multiplier < 0.0 }
    }
}

/// Where the history keeps a copy of a row or a column.
#[derive(Debug, Clone, Copy)]
pub struct Span(usize, usize);

type Interval = (f64, f64);

/// A reduction, with the data as they were when it was made. A removed row has multiplier zero
/// until a step says otherwise, so a redundant row needs no step.
#[derive(Debug, Clone)]
pub enum Step {
    /// An unknown left at `value`.
    Fixed { col: usize, value: f64, cost: f64, column: Span, curvature: Span },
    /// An unknown took a bound from a row.
    Bound { row: usize, col: usize, coefficient: f64, side: Side, entries: Span },
    /// A row could be met only on `side`, and its unknowns were fixed.
    Forcing { row: usize, side: Side, entries: Span },
    /// A row left because an unknown can meet it at no cost.
    Absorbed { col: usize, coefficient: f64, limits: Interval, entries: Span },
    /// An equation eliminated an unknown.
    Substituted {
        row: usize,
        col: usize,
        pivot: f64,
        rhs: f64,
        cost: f64,
        others: Span,
        column: Span,
    },
    /// A singleton column without cost became the slack of its row.
    Slack {
        row: usize,
        col: usize,
        coefficient: f64,
        limits: Interval,
        bounds: Interval,
        others: Span,
    },
    /// Row `removed` was `ratio` times row `kept`, and `gave` it its lower or its upper limit.
    ParallelRow { kept: usize, removed: usize, ratio: f64, gave: (bool, bool) },
    /// Column `removed` was `ratio` times column `kept`, cost included.
    ParallelColumn { kept: usize, removed: usize, ratio: f64, bounds: [Interval; 2] },
}

#[derive(Debug, Clone)]
pub struct History {
    /// The numbers of rows and columns of the original program.
    pub shape: (usize, usize),
    steps: Vec<Step>,
    entries: Vec<(usize, f64)>,
}

impl History {
    pub fn new(nrows: usize, ncols: usize) -> Self {
        Self { shape: (nrows, ncols), steps: Vec::new(), entries: Vec::new() }
    }

    pub fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub fn record(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Span {
        let start = self.entries.len();
        self.entries.extend(entries);
        Span(start, self.entries.len())
    }

    fn line(&self, span: Span) -> &[(usize, f64)] {
        &self.entries[span.0..span.1]
    }

    fn dot(&self, span: Span, dense: &[f64]) -> f64 {
        self.line(span).iter().map(|&(k, a)| a * dense[k]).sum()
    }

    /// Takes a solution of the reduced program, in the original numbering, to the original's.
    pub fn undo(&self, x: &mut [f64], y: &mut [f64], z: &mut [f64]) {
        for step in self.steps.iter().rev() {
            match *step {
                Step::Fixed { col, value, cost, column, curvature } => {
                    x[col] = value;
                    z[col] = -(cost + self.dot(curvature, x) + self.dot(column, y));
                }
                Step::Bound { row, col, coefficient, side, entries } => {
                    if side.owns(z[col]) {
                        self.shift_to_row(z[col] / coefficient, entries, &mut y[row], z);
                        z[col] = 0.0;
                    }
                }
                Step::Forcing { row, side, entries } => {
                    // The least multiplier that gives every unknown the sign of its bound.
                    let needs = self.line(entries).iter().map(|&(j, a)| z[j] / a);
                    let shift =
                        needs.fold(0.0, if side == Side::Upper { f64::max } else { f64::min });
                    self.shift_to_row(shift, entries, &mut y[row], z);
                }
                Step::Absorbed { col, coefficient, limits, entries } => {
                    let value = self.dot(entries, x);
                    x[col] += (value.max(limits.0).min(limits.1) - value) / coefficient;
                }
                Step::Substituted { row, col, pivot, rhs, cost, others, column } => {
                    x[col] = (rhs - self.dot(others, x)) / pivot;
                    y[row] = -(cost + self.dot(column, y)) / pivot;
                }
                Step::Slack { row, col, coefficient, limits, bounds, others } => {
                    let rest = self.dot(others, x);
                    let ends = [limits.0, limits.1].map(|limit| (limit - rest) / coefficient);
                    z[col] = -coefficient * y[row];
                    x[col] = vertex_within(bounds, (ends[0].min(ends[1]), ends[0].max(ends[1])));
                }
                Step::ParallelRow { kept, removed, ratio, gave } => {
                    if y[kept] < 0.0 && gave.0 || y[kept] > 0.0 && gave.1 {
                        (y[removed], y[kept]) = (y[kept] / ratio, 0.0);
                    }
                }
                Step::ParallelColumn { kept, removed, ratio, bounds: [of_kept, of_removed] } => {
                    let ends = [of_kept.0, of_kept.1].map(|bound| (x[kept] - bound) / ratio);
                    let allowed = (ends[0].min(ends[1]), ends[0].max(ends[1]));
                    x[removed] = vertex_within(of_removed, allowed);
                    x[kept] -= ratio * x[removed];
                    z[removed] = ratio * z[kept];
                }
            }
        }
    }

    /// Raises a row's multiplier by `shift`, at the expense of its unknowns' multipliers.
    fn shift_to_row(&self, shift: f64, entries: Span, y: &mut f64, z: &mut [f64]) {
        *y += shift;
        self.line(entries).iter().for_each(|&(j, a)| z[j] -= a * shift);
    }
}

/// The end nearer to zero of the intersection of two intervals, or zero if it has no end. If
/// rounding has made the intersection empty, `bounds` are the ones that hold.
fn vertex_within(bounds: Interval, allowed: Interval) -> f64 {
    let (low, high) = (bounds.0.max(allowed.0), bounds.1.min(allowed.1));
    let end = if low.abs() <= high.abs() { low } else { high };
    if end.is_finite() { end.max(bounds.0).min(bounds.1) } else { 0.0 }
}
