//! What a nonlinear run has seen of its objective, by which its answer is checked without a call.

/// Landmarks are this far apart, relative to the unknowns: near enough to speak for the end of the
/// run, and far enough that the objective's change is no rounding error.
const SPACING: f64 = 0.03;

/// An iterate, as the trail and the stall test see it.
#[derive(Debug, Clone, Copy)]
pub struct Iterate<'a> {
    /// Iterations so far.
    pub iterations: usize,
    /// Evaluations so far.
    pub evaluations: usize,
    /// The point. It is empty for a fit, whose check needs no trail.
    pub x: &'a [f64],
    /// The objective's gradient there, as long as `x`.
    pub gradient: &'a [f64],
    /// The objective.
    pub objective: f64,
    /// The largest violation.
    pub violation: f64,
    /// The first-order optimality measure.
    pub optimality: f64,
    /// Whether the objective must reach 0.
    pub seeks_root: bool,
}

/// What has been seen of one unknown.
#[derive(Debug, Clone, Copy)]
pub struct Visited {
    /// Its least value.
    pub least: f64,
    /// Its greatest value.
    pub greatest: f64,
    /// The objective's steepest slope along it.
    pub steepest: f64,
    /// Its value at the last landmark but one, and at the last.
    pub landmarks: [f64; 2],
}

/// A summary of the iterates so far, in memory that does not grow with their number.
#[derive(Debug, Clone, Default)]
pub struct Trail {
    /// One entry for each unknown; none before the first iterate.
    pub unknowns: Vec<Visited>,
    /// The objective at the first iterate.
    pub first_objective: f64,
    /// The objective at the last landmark but one, and at the last.
    pub landmarks: [f64; 2],
}

impl Trail {
    #[inline(always)]
    pub(crate) fn visit(&mut self, &Iterate { x, gradient, objective, .. }: &Iterate<'_>) {
        if self.unknowns.is_empty() {
            let first =
                |&x: &f64| Visited { least: x, greatest: x, steepest: 0.0, landmarks: [x; 2] };
            self.unknowns.extend(x.iter().map(first));
            (self.first_objective, self.landmarks) = (objective, [objective; 2]);
        }
        // One instruction, where `f64::max` takes several to heed NaN.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let mut is_landmark = false;
        for ((seen, &x), slope) in self.unknowns[..x.len()].iter_mut().zip(x).zip(gradient) {
            (seen.least, seen.greatest) = (-larger(-seen.least, -x), larger(seen.greatest, x));
            seen.steepest = larger(seen.steepest, slope.abs());
            is_landmark |=
                (x - seen.landmarks[1]).abs() > SPACING * larger(seen.greatest, -seen.least);
        }
        if is_landmark {
            for (seen, &x) in self.unknowns.iter_mut().zip(x) {
                seen.landmarks = [seen.landmarks[1], x];
            }
            self.landmarks = [self.landmarks[1], objective];
        }
    }
}
