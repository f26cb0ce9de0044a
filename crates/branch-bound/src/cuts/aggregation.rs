//! The sums of rows from which cuts are derived. Row `i` enters as the equation `aᵢx - rᵢ = 0`.

use optimkit_simplex::Simplex;

use super::Separator;
use super::point::Point;
use crate::model::{TOLERANCE, fractionality};

const MAX_PATH_LENGTH: usize = 6;

impl Separator {
    fn add_row(&mut self, point: &Point, i: usize, weight: f64) {
        point.rows[i].entries.iter().for_each(|&(j, a)| self.sum.add(j, weight * a));
        self.sum.add(point.x.len() + i, -weight);
    }

    /// Derives a cut from each direction of the current equation. Returns whether there was one.
    fn cut_sum(&mut self, point: &Point) -> bool {
        let before = self.found.len();
        for sign in [1.0, -1.0] {
            let cut = self.knapsack.cut(point, self.sum.entries().map(|(k, a)| (k, sign * a)));
            self.found.extend(cut.filter(|cut| cut.entries.len() <= self.max_length));
        }
        self.found.len() > before
    }

    /// Gomory's cuts, from the rows of the tableau whose integer variable is fractional.
    pub(super) fn cut_tableau_rows(&mut self, point: &Point, simplex: &mut Simplex, most: usize) {
        let promise = |&k: &usize| {
            let (variable, fraction) =
                (point.variables[k], fractionality(point.variables[k].value));
            (variable.is_integer && fraction > 1e-3)
                .then(|| (fraction * (1.0 - fraction) / simplex.edge_weight(k), k))
        };
        let mut sources: Vec<_> = simplex.basic_variables().iter().filter_map(promise).collect();
        sources.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut multipliers, mut failures) = (Vec::new(), 0);
        for &(_, k) in sources.iter().take(most) {
            multipliers.clear();
            multipliers
                .extend(simplex.tableau_multipliers(k).filter(|entry| entry.1.abs() > 1e-10));
            let entries: usize =
                multipliers.iter().map(|&(i, _)| point.rows[i].entries.len()).sum();
            if entries > 100 * self.max_length {
                continue;
            }
            multipliers.iter().for_each(|&(i, weight)| self.add_row(point, i, weight));
            let is_cut = self.sum.support.len() <= 4 * self.max_length + multipliers.len()
                && self.cut_sum(point);
            self.sum.clear();
            failures = if is_cut { 0 } else { failures + 1 };
            if failures > 20 {
                break;
            }
        }
    }

    /// Cuts from each tight row, and from its sums with rows that eliminate the continuous unknowns
    /// furthest from their bounds (Marchand and Wolsey, 2001).
    pub(super) fn cut_paths(&mut self, point: &Point, model_rows: usize) {
        let n = point.x.len();
        let is_tight = |&i: &usize| !point.variables[n + i].is_inside();
        let distances: Vec<_> = (0..n)
            .map(|j| if point.variables[j].is_integer { 0.0 } else { point.distance_to_bounds(j) })
            .collect();
        let mut tight_rows: Vec<Vec<(usize, f64)>> = vec![Vec::new(); n];
        for i in (0..model_rows).filter(is_tight) {
            for &(j, a) in
                point.rows[i].entries.iter().filter(|entry| distances[entry.0] > TOLERANCE)
            {
                tight_rows[j].push((i, a));
            }
        }
        let mut path = Vec::new();
        for start in (0..point.rows.len())
            .filter(|i| is_tight(i) || *i < model_rows && point.rows[*i].entries.len() > 2)
        {
            let entries = &point.rows[start].entries;
            if entries.len() > 4 * self.max_length
                || !entries.iter().any(|&(j, _)| point.variables[j].is_inside())
            {
                continue;
            }
            path.clear();
            let mut next = Some((start, 1.0));
            while let Some((i, weight)) = next {
                self.add_row(point, i, weight);
                path.push(i);
                if self.cut_sum(point)
                    || path.len() == MAX_PATH_LENGTH
                    || !is_tight(&start)
                    || start >= model_rows
                {
                    break;
                }
                let elimination = |(j, a): (usize, f64)| {
                    let is_usable = |&&(i, b): &&(usize, f64)| {
                        !path.contains(&i) && (1e-4..1e4).contains(&(a / b).abs())
                    };
                    let rows = tight_rows.get(j)?.iter().filter(is_usable);
                    let &(i, b) = rows.min_by_key(|entry| point.rows[entry.0].entries.len())?;
                    Some((distances[j], (i, -a / b)))
                };
                next = self
                    .sum
                    .entries()
                    .filter_map(elimination)
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|best| best.1);
            }
            self.sum.clear();
        }
    }
}
