//! The linear relaxation: the simplex method, the cuts in it, and the bases that nodes keep.

use std::rc::Rc;

use optimkit_core::Reason;
use optimkit_simplex::{Outcome, Run, Simplex, Status};

use crate::domain::Domain;
use crate::ledger::{Ledger, Step};
use crate::model::{Model, Row};

/// Where a node's solve starts.
#[derive(Debug, Clone)]
pub struct Basis {
    /// Four to a byte.
    statuses: Rc<[u8]>,
    local_cuts: Rc<[Rc<Row>]>,
}

impl Basis {
    /// The bytes of its statuses.
    pub fn bytes(&self) -> usize {
        self.statuses.len()
    }

    /// The bytes of the local cuts that it does not share with `earlier`.
    pub fn bytes_of_cuts_since(&self, earlier: &Self) -> usize {
        if Rc::ptr_eq(&self.local_cuts, &earlier.local_cuts) {
            return 0;
        }
        let bytes = |cut: &Rc<Row>| size_of::<Row>() + size_of_val(&cut.entries[..]);
        self.local_cuts.iter().map(bytes).sum()
    }
}

pub struct Relaxation {
    pub simplex: Simplex,
    /// The rows that follow the model's own. They hold for every point.
    pub cuts: Vec<Row>,
    /// For each cut, how many solves in a row have left it slack.
    ages: Vec<usize>,
    first_cut: usize,
    /// The last rows, which hold only below the nodes that made them.
    pub local_cuts: Rc<[Rc<Row>]>,
}

impl Relaxation {
    pub fn new(model: &Model, dual_tolerance: f64) -> Self {
        let mut simplex = Simplex::new(&model.program);
        simplex.dual_tolerance = dual_tolerance;
        Self {
            simplex,
            cuts: Vec::new(),
            ages: Vec::new(),
            first_cut: model.rows.len(),
            local_cuts: Rc::default(),
        }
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

    /// At the root: adds cuts, and hands back those that have been slack for over `max_age` solves.
    pub fn exchange_cuts(&mut self, new: Vec<Row>, max_age: usize) -> Vec<Row> {
        let statuses = self.simplex.statuses();
        for (age, &status) in
            self.ages.iter_mut().zip(&statuses[statuses.len() - self.cuts.len()..])
        {
            *age = if status == Status::Basic { *age + 1 } else { 0 };
        }
        let keep = |i: usize| i < self.first_cut || self.ages[i - self.first_cut] <= max_age;
        self.simplex.change_rows(keep, new.iter().map(|cut| (&cut.entries[..], cut.upper)));
        let mut ages = self.ages.iter();
        let retired = self.cuts.extract_if(.., |_| ages.next() > Some(&max_age)).collect();
        self.ages.retain(|&age| age <= max_age);
        self.cuts.extend(new);
        self.ages.resize(self.cuts.len(), 0);
        retired
    }

    /// At a node: adds local cuts, and drops those that are slack.
    pub fn exchange_local_cuts(&mut self, new: Vec<Row>) {
        let statuses = self.simplex.statuses();
        let paired =
            self.local_cuts.iter().zip(&statuses[statuses.len() - self.local_cuts.len()..]);
        let tight = paired.filter(|entry| *entry.1 != Status::Basic).map(|entry| entry.0.clone());
        self.set_local_cuts(tight.chain(new.into_iter().map(Rc::new)).collect());
    }

    /// Rows that are there already, in the right order, stay with their statuses.
    fn set_local_cuts(&mut self, cuts: Rc<[Rc<Row>]>) {
        let mut missing = cuts.iter().peekable();
        let stays = |old| missing.next_if(|new| Rc::ptr_eq(old, new)).is_some();
        let (keep, first): (Vec<_>, _) =
            (self.local_cuts.iter().map(stays).collect(), self.first_cut + self.cuts.len());
        self.simplex.change_rows(
            |i| i < first || keep[i - first],
            missing.map(|cut| (&cut.entries[..], cut.upper)),
        );
        self.local_cuts = cuts;
    }

    pub fn basis(&self) -> Basis {
        let code = |status: &Status| match status {
            Status::Basic => 0,
            Status::AtUpper => 1,
            _ => 2,
        };
        let pack =
            |four: &[Status]| four.iter().rev().fold(0, |byte, status| byte << 2 | code(status));
        Basis {
            statuses: self.simplex.statuses().chunks(4).map(pack).collect(),
            local_cuts: self.local_cuts.clone(),
        }
    }

    pub fn load(&mut self, basis: &Basis) {
        const STATUSES: [Status; 4] =
            [Status::Basic, Status::AtUpper, Status::AtLower, Status::AtLower];
        let unpack =
            |&byte: &u8| [0, 2, 4, 6].map(|shift| STATUSES[usize::from(byte >> shift & 3)]);
        if !Rc::ptr_eq(&self.local_cuts, &basis.local_cuts) {
            self.set_local_cuts(basis.local_cuts.clone());
        }
        self.simplex.set_statuses(basis.statuses.iter().flat_map(unpack));
    }
}
