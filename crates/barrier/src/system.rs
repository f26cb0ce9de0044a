//! The one linear system behind every step, `[B Jᵀ; J −D] (u, w) = (a, b)`.
//!
//! `B` is the Hessian or the identity. `D` is diagonal: zero for an equality, and positive for a
//! bound, whose equation is folded into the diagonal of `B`.

use optimkit_linalg::kkt::Kkt;
use optimkit_linalg::ldl::Inertia;
use optimkit_linalg::vector::norm_inf;

use crate::hessian::Hessian;
use crate::problem::Problem;

/// The pivot threshold starts low, for little fill, and rises when a solve is inaccurate.
const FIRST_THRESHOLD: f64 = 1e-8;
const LAST_THRESHOLD: f64 = 1e-2;
/// What dependent constraints get on their diagonal, relative to their size.
const REGULARISATION: f64 = 1e-9;
/// The relative residual that refinement aims for, and the one beyond which a solve has failed.
const ACCURATE: f64 = 1e-10;
const INACCURATE: f64 = 1e-5;

/// What `B` is.
#[derive(Clone, Copy)]
pub enum Metric<'a> {
    Hessian,
    Identity,
    /// The identity for changes relative to these sizes.
    RelativeTo(&'a [f64]),
}

#[derive(Default)]
pub struct System {
    /// `D`, which the caller sets before loading.
    pub softness: Vec<f64>,
    /// Whether it holds the factors of the projection at the current point.
    pub holds_projection: bool,
    kkt: Option<Kkt>,
    /// The sizes of the patterns that were analysed, the Hessian's and the Jacobian's.
    analysed: [usize; 2],
    hessian_entries: usize,
    border: usize,
    /// The values that would couple a fixed unknown to the rest.
    silenced: Vec<usize>,
    threshold: f64,
    /// Whether the constraints have been found dependent at this point.
    pub is_degenerate: bool,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

impl System {
    pub fn new(problem: &Problem) -> Self {
        Self { softness: vec![0.0; problem.len()], threshold: FIRST_THRESHOLD, ..Self::default() }
    }

    fn analyse(&mut self, problem: &Problem, hessian: &Hessian) -> Kkt {
        let mut positions = hessian.positions(problem.n);
        (self.hessian_entries, self.border) = (positions.len(), hessian.border());
        let primal = problem.n + self.border;
        problem.for_each_entry(|k, j, _| positions.push([(primal + k) as u32, j as u32]));
        if !problem.fixed.is_empty() {
            let mut is_fixed = vec![false; primal + problem.rows];
            problem.fixed.iter().for_each(|&j| is_fixed[j] = true);
            let couples = |e: &usize| positions[*e].iter().any(|&i| is_fixed[i as usize]);
            self.silenced = (0..positions.len()).filter(couples).collect();
        }
        self.rhs = vec![0.0; primal + problem.rows];
        self.solution = self.rhs.clone();
        Kkt::new(primal, problem.rows, positions)
    }

    /// Loads the matrix.
    pub fn load(&mut self, problem: &Problem, hessian: &Hessian, metric: Metric) {
        let sizes = [hessian.pattern_size(), problem.slopes.jacobian.positions.len()];
        let current = self.kkt.take().filter(|_| sizes == self.analysed);
        let mut kkt = current.unwrap_or_else(|| self.analyse(problem, hessian));
        self.analysed = sizes;
        self.holds_projection = matches!(metric, Metric::Identity);

        let (primal, rows) = kkt.diagonal.split_at_mut(problem.n + self.border);
        kkt.values.clear();
        if let Metric::Hessian = metric {
            hessian.write(primal, &mut kkt.values);
        } else {
            primal.fill(1.0);
            primal[problem.n + self.border / 2..].fill(-1.0);
            kkt.values.resize(self.hessian_entries, 0.0);
        }
        if let Metric::RelativeTo(sizes) = metric {
            primal.iter_mut().zip(sizes).for_each(|(b, size)| *b = size.powi(-2));
        }
        problem.for_each_entry(|_, _, a| kkt.values.push(a));
        rows.iter_mut().zip(&self.softness).for_each(|(entry, d)| *entry = -d);
        for (bound, d) in problem.bounds.iter().zip(&self.softness[problem.rows..]) {
            primal[bound.index] += d.recip();
        }
        self.silenced.iter().for_each(|&e| kkt.values[e] = 0.0);
        problem.fixed.iter().for_each(|&j| primal[j] = 1.0);
        self.kkt = Some(kkt);
    }

    /// The diagonal of `B`, as loaded.
    pub fn diagonal(&mut self, problem: &Problem) -> &mut [f64] {
        self.kkt.as_mut().map_or(&mut [], |kkt| &mut kkt.diagonal[..problem.n])
    }

    /// Factors, and says whether `B` is positive definite along the constraints.
    pub fn factor(&mut self, problem: &Problem) -> bool {
        let wanted = problem.rows + self.border / 2;
        let mut inertia = self.inertia();
        // Only dependent constraints can leave too few negative eigenvalues.
        if inertia.negative < wanted && !self.is_degenerate {
            self.is_degenerate = true;
            inertia = self.inertia();
        }
        inertia.negative == wanted && inertia.zero == 0
    }

    fn inertia(&mut self) -> Inertia {
        let regularisation = [0.0, if self.is_degenerate { REGULARISATION } else { 0.0 }];
        let factor = |kkt: &mut Kkt| kkt.factor_indefinite(regularisation, self.threshold);
        self.kkt.as_mut().map(factor).unwrap_or_default()
    }

    /// Overwrites `(a, b)` with `(u, w)`, and says whether that is accurate.
    pub fn solve(&mut self, problem: &Problem, vector: &mut [f64]) -> bool {
        let (n, primal) = (problem.n, problem.n + self.border);
        let (general, bounds) = vector.split_at_mut(n + problem.rows);
        let softness = &self.softness[problem.rows..];
        self.rhs[..n].copy_from_slice(&general[..n]);
        self.rhs[primal..].copy_from_slice(&general[n..]);
        for ((bound, b), d) in problem.bounds.iter().zip(&*bounds).zip(softness) {
            self.rhs[bound.index] += bound.sign * b / d;
        }
        problem.clear_fixed(&mut self.rhs);

        let is_accurate = self.solve_reduced(primal);
        general[..n].copy_from_slice(&self.solution[..n]);
        general[n..].copy_from_slice(&self.solution[primal..]);
        for ((bound, b), d) in problem.bounds.iter().zip(bounds).zip(&self.softness[problem.rows..])
        {
            *b = (bound.sign * general[bound.index] - *b) / d;
        }
        is_accurate
    }

    fn solve_reduced(&mut self, primal: usize) -> bool {
        let sizes = [norm_inf(&self.rhs[..primal]), norm_inf(&self.rhs[primal..])];
        let floor = 1e-3 * sizes[0].max(sizes[1]) + 1e-200;
        let tolerance = sizes.map(|size| ACCURATE * size.max(floor));
        while let Some(kkt) = &mut self.kkt {
            let error = ACCURATE * kkt.solve(&self.rhs, &mut self.solution, tolerance).error;
            if error <= INACCURATE || self.threshold >= LAST_THRESHOLD || kkt.ldl().is_dense() {
                return error <= INACCURATE;
            }
            self.threshold *= 1e3;
            self.threshold = self.threshold.min(LAST_THRESHOLD);
            self.inertia();
        }
        false
    }
}
