//! The loop that both methods share, and the watch kept on it.

use optimkit_core::{InteriorFigures, ProgramSolution, Reason, Termination};
use optimkit_linalg::vector::{dot, norm_inf};

use crate::feasibility::Violation;
use crate::form::REMOTE;
use crate::newton::{Newton, Point};

/// A feasible point within this multiple of the optimality tolerance is worth keeping.
pub const NEARLY: f64 = 100.0;
/// Iterations without progress after which the program comes under suspicion.
const SUSPICIOUS_IDLING: usize = 8;
/// Iterations without progress after which the run is given up.
const HOPELESS_IDLING: usize = 25;
/// A run that meets its limit after this many iterations is under suspicion too.
const LONG_RUN: usize = 50;
/// Iterations spent on the strict standard of feasibility once the lenient one is met.
const POLISHING: usize = 3;

/// What a method makes of an iterate.
pub struct Assessment {
    /// The error in optimality, as a multiple of its tolerance.
    pub optimality: f64,
    /// Whether the iterates have stopped moving.
    pub has_settled: bool,
    /// Measured only if they have, or if `optimality` is below [`NEARLY`].
    pub violation: Option<Violation>,
    pub figures: InteriorFigures,
}

/// The rules in which the two methods differ.
pub trait Method {
    fn start(&mut self, newton: &mut Newton);
    fn assess(&mut self, newton: &Newton) -> Assessment;
    fn step(&mut self, newton: &mut Newton);
}

/// Whoever waits for a run.
pub trait Supervisor {
    /// Hears of an iterate, and says whether the run must stop.
    fn observe(
        &mut self,
        iteration: usize,
        newton: &Newton,
        figures: InteriorFigures,
    ) -> Option<Termination>;

    /// Asked at most once, when the iterates diverge or stall: has the program no solution?
    fn diagnose(&mut self) -> Option<Reason> {
        None
    }
}

/// Iterates until there is a solution, a verdict that there is none, or no hope of either.
pub fn iterate(
    method: &mut dyn Method,
    newton: &mut Newton,
    supervisor: &mut dyn Supervisor,
) -> ProgramSolution {
    method.start(newton);
    let mut watch = Watch::new(&newton.point);
    let mut diagnosed = false;
    let mut iteration = 0;
    let termination = loop {
        newton.update_residuals();
        let assessment = method.assess(newton);
        let limit = supervisor.observe(iteration, newton, assessment.figures);
        if let Some(stop) = limit.filter(|stop| stop.reason == Reason::OutputFunction) {
            break stop;
        }
        if assessment.optimality <= 1.0 && assessment.violation.is_some_and(|v| v.strict <= 1.0) {
            break Reason::Converged.into();
        }
        watch.record(newton, &assessment);
        if watch.solved_for > POLISHING || (limit.is_some() && watch.solved_for > 0) {
            break watch.settle(&mut newton.point);
        }
        if assessment.has_settled
            && watch.solved_for == 0
            && assessment.violation.is_some_and(|v| v.lenient <= 1.0)
        {
            break Reason::SmallStep.into();
        }

        let broken = assessment.optimality.is_nan();
        let drags_on = limit.is_some() && iteration >= LONG_RUN;
        let idling = watch.idle >= SUSPICIOUS_IDLING;
        if !diagnosed
            && watch.best_error > NEARLY
            && (broken || idling || drags_on || watch.diverges(newton))
        {
            diagnosed = true;
            if let Some(verdict) = supervisor.diagnose() {
                break verdict.into();
            }
        }
        if let Some(limit) = limit {
            break limit;
        }
        if broken || watch.idle >= HOPELESS_IDLING {
            break watch.settle(&mut newton.point);
        }
        newton.is_careful |= idling;
        method.step(newton);
        iteration += 1;
    };
    newton.form.solution(&newton.point, iteration, termination)
}

/// Keeps the best iterate, and notices when the iteration is going nowhere.
struct Watch {
    /// The least error in optimality, primal residual and dual residual so far.
    records: [f64; 3],
    /// Iterations since one of them last fell by a tenth.
    idle: usize,
    best: Point,
    /// The error of `best`, if it is feasible and nearly optimal; else infinite.
    best_error: f64,
    /// Iterations since `best` met the tolerances.
    solved_for: usize,
    initial_size: f64,
}

impl Watch {
    fn new(start: &Point) -> Self {
        Self {
            records: [f64::INFINITY; 3],
            idle: 0,
            best: start.clone(),
            best_error: f64::INFINITY,
            solved_for: 0,
            initial_size: start
                .s
                .iter()
                .filter(|&&s| s < REMOTE)
                .fold(norm_inf(&start.v).max(1.0), |size, &s| size.max(s)),
        }
    }

    fn record(&mut self, newton: &Newton, assessment: &Assessment) {
        let (dual, primal) = newton.residual.split_at(newton.form.n);
        let primal = norm_inf(primal).max(norm_inf(&newton.side_residual));
        self.idle += 1;
        for (record, value) in
            self.records.iter_mut().zip([assessment.optimality, primal, norm_inf(dual)])
        {
            if value < 0.9 * *record {
                (*record, self.idle) = (value, 0);
            }
        }
        let feasible = assessment.violation.is_some_and(|v| v.lenient <= 1.0);
        if feasible && assessment.optimality < self.best_error {
            self.best_error = assessment.optimality;
            self.best.clone_from(&newton.point);
        }
        self.solved_for += usize::from(self.best_error <= 1.0);
    }

    /// Whether `x` runs off, or the multipliers come near to proving that no point of a size like
    /// the current one is feasible, by Farkas's lemma.
    fn diverges(&self, newton: &Newton) -> bool {
        let Newton { form, point, residual, side_residual, hx, .. } = newton;
        let (n, x) = (form.n, &point.v[..form.n]);
        // `q = Aᵀy − Σ sign·z`, and every feasible `x̂` has `qᵀx̂ ≤ −margin`.
        let (mut q_size, mut q_dot_x) = (0.0f64, 0.0);
        for j in 0..n {
            let q = residual[j] - form.cost[j] - hx[j];
            q_size = q_size.max(q.abs());
            q_dot_x += q * x[j];
        }
        let margin =
            dot(&point.y, &residual[n..]) - q_dot_x - point.gap() - dot(&point.z, side_residual);
        let size = norm_inf(x);
        size > 1e8 * self.initial_size || margin > 1e2 * q_size * n as f64 * size.max(1.0)
    }

    /// Ends the run at the best point.
    fn settle(&mut self, point: &mut Point) -> Termination {
        let broken = !(norm_inf(&point.v) + point.gap()).is_finite();
        if broken || self.best_error <= NEARLY {
            std::mem::swap(point, &mut self.best);
        }
        Termination::from(match self.best_error {
            ..=1.0 => Reason::Converged,
            ..=NEARLY => Reason::SmallStep,
            _ => Reason::Stalled,
        })
    }
}
