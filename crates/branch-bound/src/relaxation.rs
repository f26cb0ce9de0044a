//! The linear relaxation: the simplex method, the cuts in it, and the bases that nodes keep.

use std::rc::Rc;

use optimkit_core::Reason;
use optimkit_simplex::{Outcome, Run, Simplex, Status};

use crate::domain::Domain;
use crate::ledger::{Ledger, Step};
use crate::model::{Model, Row};

/// The statuses of a basis, four to a byte.
#[derive(Debug, Clone)]
pub struct Basis(Rc<[u8]>);

pub struct Relaxation {
    pub simplex: Simplex,
    /// The rows that follow the model's own.
    pub cuts: Vec<Row>,
    /// For each cut, how many solves in a row have left it slack.
    ages: Vec<usize>,
    first_cut: usize,
}

impl Relaxation {
    pub fn new(model: &Model, dual_tolerance: f64) -> Self {
        let mut simplex = Simplex::new(&model.program);
        simplex.dual_tolerance = dual_tolerance;
        Self { simplex, cuts: Vec::new(), ages: Vec::new(), first_cut: model.rows.len() }
    }

    /// Takes over the bounds of the integer unknowns. Those of the others follow from the rows.
    pub fn follow(&mut self, domain: &mut Domain) {
        domain.drain_changed(|j, lower, upper| self.simplex.set_bounds(j, lower, upper));
    }

    /// Solves within the domain, and charges the iterations to the ledger.
    pub fn solve(
        &mut self,
        domain: &mut Domain,
        ledger: &mut Ledger,
        limit: usize,
        cutoff: f64,
        is_trial: bool,
    ) -> Step<Outcome> {
        self.follow(domain);
        let (before, left) =
            (self.simplex.iterations(), ledger.max_iterations.saturating_sub(ledger.iterations));
        let mut polled = Ok(());
        let mut watch = |simplex: &Simplex| {
            if simplex.iterations() % 64 == 63 {
                polled = ledger.poll();
            }
            polled.is_err()
        };
        let run = Run::new(limit.min(left)).with_cutoff(cutoff).observed_by(&mut watch);
        let outcome = self.simplex.solve(if is_trial { run.as_trial() } else { run });
        ledger.iterations += self.simplex.iterations() - before;
        polled?;
        if outcome == Outcome::IterationLimit && left <= limit {
            Err(Reason::MaxIterations)
        } else {
            Ok(outcome)
        }
    }

    pub fn add_cuts(&mut self, cuts: Vec<Row>) {
        self.simplex.add_rows(cuts.iter().map(|cut| (&cut.entries[..], cut.upper)));
        self.cuts.extend(cuts);
        self.ages.resize(self.cuts.len(), 0);
    }

    /// Takes out the cuts that have now been slack for more than `max_age` solves.
    pub fn retire_cuts(&mut self, max_age: usize) -> Vec<Row> {
        let statuses = self.simplex.statuses();
        for (age, &status) in
            self.ages.iter_mut().zip(&statuses[statuses.len() - self.cuts.len()..])
        {
            *age = if status == Status::Basic { *age + 1 } else { 0 };
        }
        let mut keep = vec![true; self.first_cut];
        keep.extend(self.ages.iter().map(|&age| age <= max_age));
        let mut flags = keep[self.first_cut..].iter();
        let retired: Vec<_> = self.cuts.extract_if(.., |_| flags.next() == Some(&false)).collect();
        if !retired.is_empty() {
            self.ages.retain(|&age| age <= max_age);
            self.simplex.retain_rows(&keep);
        }
        retired
    }

    pub fn basis(&self) -> Basis {
        let code = |status: &Status| match status {
            Status::Basic => 0,
            Status::AtUpper => 1,
            _ => 2,
        };
        let pack =
            |four: &[Status]| four.iter().rev().fold(0, |byte, status| byte << 2 | code(status));
        Basis(self.simplex.statuses().chunks(4).map(pack).collect())
    }

    pub fn load(&mut self, basis: &Basis) {
        const STATUSES: [Status; 4] =
            [Status::Basic, Status::AtUpper, Status::AtLower, Status::AtLower];
        let unpack =
            |&byte: &u8| [0, 2, 4, 6].map(|shift| STATUSES[usize::from(byte >> shift & 3)]);
        self.simplex.set_statuses(basis.0.iter().flat_map(unpack));
    }
}
