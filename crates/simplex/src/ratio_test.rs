//! The dual ratio test with bound flipping and Harris's tolerance (Koberstein, section 6.2.2).
//!
//! Along the dual step the objective is concave and piecewise linear. Its slope starts at the
//! leaving variable's infeasibility, and falls at each breakpoint by what that variable's flip to
//! its other bound repairs. Breakpoints within the tolerance of one another form a group, from
//! which the largest pivot may be taken.

use crate::state::{INF, Simplex, Status};

#[derive(Debug, Clone, Copy, Default)]
struct Breakpoint {
    variable: usize,
    /// The magnitude of its entry in the pivot row.
    pivot: f64,
    /// The distance of its reduced cost from the wrong sign.
    slack: f64,
}

#[derive(Debug, Clone, Default)]
pub struct RatioTest {
    breakpoints: Vec<Breakpoint>,
    group_starts: Vec<usize>,
    flips: usize,
}

pub struct Entering {
    pub variable: usize,
    /// The magnitude of its entry in the pivot row.
    pub pivot: f64,
    /// The slope that is left after every breakpoint; positive if the row cannot be repaired.
    pub final_slope: f64,
}

impl Simplex {
    /// Chooses the entering variable. `excess` is the leaving variable's distance above its upper
    /// bound, or minus that below its lower one.
    pub(crate) fn choose_entering(&mut self, excess: f64, least_pivot: f64) -> Option<Entering> {
        let (count, step) = self.collect_breakpoints(excess.signum(), least_pivot);
        let RatioTest { breakpoints, group_starts, flips } = &mut self.ratio_test;
        let (data, tolerance) = (&self.working, self.dual_tolerance);
        let repair = |b: &Breakpoint| b.pivot * (data.upper[b.variable] - data.lower[b.variable]);

        // Steps that grow tenfold find the few breakpoints that are worth grouping.
        let (mut near, mut reach, mut slope) = (0, step, excess.abs());
        while slope > 0.0 && near < count {
            let start = near;
            near += move_to_front(&mut breakpoints[start..count], |b| b.slack <= reach * b.pivot);
            slope -= breakpoints[start..near].iter().map(repair).sum::<f64>();
            reach = if reach < 1e100 { 10.0 * reach + 1e-7 } else { INF };
            if reach == INF && near == start {
                break;
            }
        }

        let (mut passed, mut slope) = (0, excess.abs());
        group_starts.clear();
        while slope > 0.0 && passed < near {
            let rest = &mut breakpoints[passed..near];
            let reach = rest.iter().map(|b| (b.slack + tolerance) / b.pivot).fold(INF, f64::min);
            let len = move_to_front(rest, |b| b.slack <= reach * b.pivot).max(1);
            slope -= rest[..len].iter().map(repair).sum::<f64>();
            group_starts.push(passed);
            passed += len;
        }

        // The last group that has a pivot of fair size gives the longest safe step.
        let largest = breakpoints[..passed].iter().map(|b| b.pivot).fold(0.0, f64::max);
        let mut end = passed;
        for &start in group_starts.iter().rev() {
            let best = breakpoints[start..end].iter().max_by(|a, b| a.pivot.total_cmp(&b.pivot))?;
            if best.pivot >= (0.1 * largest).min(1.0) {
                *flips = start;
                return Some(Entering {
                    variable: best.variable,
                    pivot: best.pivot,
                    final_slope: slope,
                });
            }
            end = start;
        }
        None
    }

    /// Lists the variables that limit the dual step. Returns their number, and the step that the
    /// first of them allows.
    fn collect_breakpoints(&mut self, sign: f64, least_pivot: f64) -> (usize, f64) {
        let row = self.pivot_row.entries();
        let breakpoints = &mut self.ratio_test.breakpoints;
        if breakpoints.len() <= row.len() {
            breakpoints.resize(row.len() + 1, Breakpoint::default());
        }
        let mut count = 0;
        for e in row {
            let (variable, alpha) = (e.index(), sign * e.value());
            let status = self.status[variable];
            let direction =
                if status == Status::Free { alpha.signum() } else { status.direction() };
            let (pivot, slack) = (direction * alpha, direction * self.duals[variable]);
            breakpoints[count] = Breakpoint { variable, pivot, slack };
            count += usize::from(pivot > least_pivot);
        }
        let mut step = INF;
        for b in &breakpoints[..count] {
            if b.slack + self.dual_tolerance < step * b.pivot {
                step = (b.slack + self.dual_tolerance) / b.pivot;
            }
        }
        (count, step.max(0.0))
    }

    /// Sends the variables whose breakpoints the step passes to their other bounds.
    pub(crate) fn flip_passed_variables(&mut self) {
        for k in 0..self.ratio_test.flips {
            let j = self.ratio_test.breakpoints[k].variable;
            self.move_to_bound(j, self.status[j] == Status::AtLower);
        }
        self.follow_moves();
    }
}

/// Moves the chosen items to the front, and counts them.
fn move_to_front<T>(items: &mut [T], is_chosen: impl Fn(&T) -> bool) -> usize {
    let mut count = 0;
    for k in 0..items.len() {
        if is_chosen(&items[k]) {
            items.swap(count, k);
            count += 1;
        }
    }
    count
}
