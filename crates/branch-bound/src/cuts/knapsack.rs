//! An inequality written as `Σ aₖ yₖ ≤ b + s`, with whole `yₖ ≥ 0` and a continuous `s ≥ 0`.
//!
//! Each variable is replaced by its distance from its nearest bound. Continuous distances with a
//! positive coefficient are dropped, and the others make up `s`.

use super::point::{Point, VariableBound};
use super::{Accumulator, LEAST_EFFICACY};
use crate::model::{INF, Row, TOLERANCE};

/// An integer variable as its distance `y` from a bound.
#[derive(Debug, Clone, Copy)]
pub struct Item {
    variable: usize,
    from_upper: bool,
    pub weight: f64,
    pub value: f64,
    pub range: f64,
}

impl Item {
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Measures from the other bound instead, and returns what that adds to `b`.
    pub fn complement(&mut self) -> f64 {
        (self.from_upper, self.weight, self.value) =
            (!self.from_upper, -self.weight, self.range - self.value);
        self.weight * self.range
    }
}

/// A continuous variable's part of `s`: `coefficient * (variable - bound)`.
#[derive(Debug, Clone, Copy)]
struct Surplus {
    variable: usize,
    coefficient: f64,
    bound: VariableBound,
}

/// The cut `Σ weightₖ yₖ ≤ limit + surplus_factor * s`.
#[derive(Debug, Default)]
pub struct Derived {
    pub items: Vec<Item>,
    pub limit: f64,
    pub surplus_factor: f64,
    pub efficacy: f64,
}

#[derive(Debug, Default)]
pub struct Knapsack {
    pub items: Vec<Item>,
    pub capacity: f64,
    /// The value of `s`, and the sum of its squared coefficients.
    pub surplus: f64,
    pub surplus_squares: f64,
    surpluses: Vec<Surplus>,
    sum: Accumulator,
}

impl Knapsack {
    /// The deepest cut that can be derived from `Σ entries ≤ 0`.
    pub fn cut(
        &mut self,
        point: &Point,
        entries: impl Iterator<Item = (usize, f64)>,
    ) -> Option<Row> {
        self.sum.values.resize(point.variables.len(), 0.0);
        let is_written = self.write(point, entries).is_some();
        self.sum.clear();
        if !is_written || !self.items.iter().any(Self::is_inside) {
            return None;
        }
        let cuts = [self.lifted_cover(), self.best_rounding()].into_iter().flatten();
        let best =
            cuts.reduce(
                |cover, rounding| {
                    if rounding.efficacy > 1.001 * cover.efficacy { rounding } else { cover }
                },
            );
        best.filter(|cut| cut.efficacy > LEAST_EFFICACY).map(|cut| self.in_unknowns(point, &cut))
    }

    pub fn is_inside(item: &Item) -> bool {
        item.value > TOLERANCE && item.value < item.range - TOLERANCE
    }

    pub fn has_surplus(&self) -> bool {
        !self.surpluses.is_empty()
    }

    /// A cut on `items`, with its depth worked out.
    pub fn derived(&self, items: Vec<Item>, limit: f64, surplus_factor: f64) -> Derived {
        let value: f64 = items.iter().map(|item| item.weight * item.value).sum();
        let squares: f64 = items.iter().map(|item| item.weight * item.weight).sum();
        let norm = (squares + surplus_factor * surplus_factor * self.surplus_squares).sqrt();
        let efficacy = (value - limit - surplus_factor * self.surplus) / norm.max(1e-9);
        Derived { items, limit, surplus_factor, efficacy }
    }

    /// Fails if a variable has no bound.
    fn write(&mut self, point: &Point, entries: impl Iterator<Item = (usize, f64)>) -> Option<()> {
        self.items.clear();
        self.surpluses.clear();
        (self.capacity, self.surplus, self.surplus_squares) = (0.0, 0.0, 0.0);
        for (k, a) in entries {
            let variable = &point.variables[k];
            if variable.lower == variable.upper {
                self.capacity -= a * variable.lower;
            } else if variable.is_integer {
                self.sum.add(k, a);
            } else {
                let (bound, is_upper) = nearest_bound(point, k, a)?;
                self.capacity -= a * bound.constant;
                if bound.slope != 0.0 {
                    self.sum.add(bound.by, a * bound.slope);
                }
                if (a > 0.0) == is_upper {
                    self.surpluses.push(Surplus { variable: k, coefficient: -a, bound });
                    self.surplus += a.abs() * bound.distance;
                    self.surplus_squares += a * a;
                }
            }
        }
        for (k, a) in self.sum.entries() {
            let v = &point.variables[k];
            let from_upper = v.upper - v.value < v.value - v.lower;
            let (bound, sign) = if from_upper { (v.upper, -1.0) } else { (v.lower, 1.0) };
            self.capacity -= a * bound;
            let (weight, value) = (sign * a, sign * (v.value - bound));
            self.items.push(Item {
                variable: k,
                from_upper,
                weight,
                value,
                range: v.upper - v.lower,
            });
        }
        (self.capacity.abs() < 1e12).then_some(())
    }

    fn in_unknowns(&mut self, point: &Point, cut: &Derived) -> Row {
        let mut upper = cut.limit;
        let mut add = |k: usize, a: f64| match k.checked_sub(point.x.len()) {
            Some(i) => point.rows[i].entries.iter().for_each(|&(j, b)| self.sum.add(j, a * b)),
            None => self.sum.add(k, a),
        };
        for item in cut.items.iter().filter(|item| item.weight != 0.0) {
            let v = &point.variables[item.variable];
            let (a, bound) =
                if item.from_upper { (-item.weight, v.upper) } else { (item.weight, v.lower) };
            add(item.variable, a);
            upper += a * bound;
        }
        for surplus in &self.surpluses {
            let a = -cut.surplus_factor * surplus.coefficient;
            add(surplus.variable, a);
            if surplus.bound.slope != 0.0 {
                add(surplus.bound.by, -a * surplus.bound.slope);
            }
            upper += a * surplus.bound.constant;
        }
        let entries = self.sum.entries().collect();
        self.sum.clear();
        Row { entries, lower: -INF, upper }
    }
}

/// The bound to measure continuous variable `k` from, and whether it is an upper one. A variable
/// bound wins a tie with a simple one, and then the side on which the distance can be dropped.
fn nearest_bound(point: &Point, k: usize, coefficient: f64) -> Option<(VariableBound, bool)> {
    let v = &point.variables[k];
    let [below, above] = [(0, v.lower, v.value - v.lower), (1, v.upper, v.upper - v.value)].map(
        |(side, constant, distance)| {
            let variable = point.variable_bounds.get(k).and_then(|bounds| bounds[side]);
            let simple = VariableBound { by: k, slope: 0.0, constant, distance: distance.max(0.0) };
            variable.filter(|bound| bound.distance <= distance + TOLERANCE).unwrap_or(simple)
        },
    );
    let is_upper = if (below.distance - above.distance).abs() > TOLERANCE {
        above.distance < below.distance
    } else {
        coefficient < 0.0
    };
    let bound = if is_upper { above } else { below };
    (bound.distance < INF).then_some((bound, is_upper))
}
