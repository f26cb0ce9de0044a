//! The point to be cut off, with the bounds that can stand in for each variable.

use optimkit_simplex::Simplex;

use crate::domain::{Domain, Literal};
use crate::model::{INF, Model, Row, TOLERANCE};
use crate::probing::Implications;

/// The bound `constant + slope * x[by]` on a continuous unknown, where `x[by]` is an integer one.
#[derive(Debug, Clone, Copy)]
pub struct VariableBound {
    pub by: usize,
    pub slope: f64,
    pub constant: f64,
    /// How far the point is from it.
    pub distance: f64,
}

/// An unknown, or the value of a row.
#[derive(Debug, Clone, Copy)]
pub struct Variable {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

impl Variable {
    pub fn distance(&self) -> f64 {
        (self.value - self.lower).min(self.upper - self.value)
    }

    pub fn is_inside(&self) -> bool {
        self.distance() > TOLERANCE
    }
}

pub struct Point<'a> {
    pub x: Vec<f64>,
    /// The rows of the relaxation.
    pub rows: Vec<&'a Row>,
    /// The unknowns, and then the rows.
    pub variables: Vec<Variable>,
    /// For each unknown, its nearest variable bounds below and above.
    pub variable_bounds: Vec<[Option<VariableBound>; 2]>,
}

impl<'a> Point<'a> {
    pub fn new(
        model: &'a Model,
        domain: &Domain,
        implications: &Implications,
        cuts: impl Iterator<Item = &'a Row>,
        simplex: &Simplex,
    ) -> Self {
        let (x, integer) = (simplex.point(), &model.program.integer);
        let rows: Vec<_> = model.rows.iter().chain(cuts).collect();
        let unknown = |j| Variable {
            value: x[j],
            lower: domain.lower(j),
            upper: domain.upper(j),
            is_integer: integer[j],
        };
        let mut variables: Vec<_> = (0..x.len()).map(unknown).collect();
        variables.extend(rows.iter().enumerate().map(|(i, row)| {
            let is_whole = |limit: f64| limit == limit.floor();
            let is_integer = is_whole(row.lower) && is_whole(row.upper) && row.is_integral(integer);
            Variable { value: simplex.activity(i), lower: row.lower, upper: row.upper, is_integer }
        }));
        let mut point = Self { variable_bounds: vec![[None; 2]; x.len()], x, rows, variables };
        for row in &model.rows {
            if let [first, second] = row.entries[..] {
                let ((j, a), (by, b)) =
                    if integer[first.0] { (second, first) } else { (first, second) };
                point.consider(j, a > 0.0, by, -b / a, row.upper / a);
                point.consider(j, a < 0.0, by, -b / a, row.lower / a);
            }
        }
        for &by in model.integers.iter().filter(|&&by| domain.is_binary(by)) {
            for cause in [false, true].map(|is_negative| Literal::new(by, is_negative)) {
                for effect in implications
                    .of(cause)
                    .iter()
                    .filter(|effect| !integer[effect.literal.variable()])
                {
                    let (usual, sign) = (domain.floor_of(effect.literal), effect.literal.sign());
                    let rise = effect.floor - usual;
                    if rise > 0.0 && rise < INF {
                        let constant = sign * (usual - rise * domain.floor_of(cause));
                        point.consider(
                            effect.literal.variable(),
                            sign < 0.0,
                            by,
                            sign * rise * cause.sign(),
                            constant,
                        );
                    }
                }
            }
        }
        point
    }

    fn consider(&mut self, j: usize, is_upper: bool, by: usize, slope: f64, constant: f64) {
        if self.variables[j].is_integer || !self.variables[by].is_integer || !constant.is_finite() {
            return;
        }
        let gap = constant + slope * self.x[by] - self.x[j];
        let distance = if is_upper { gap } else { -gap }.max(0.0);
        let nearest = &mut self.variable_bounds[j][usize::from(is_upper)];
        if nearest.is_none_or(|nearest| distance < nearest.distance - 1e-9) {
            *nearest = Some(VariableBound { by, slope, constant, distance });
        }
    }

    /// How far unknown `j` is from its nearest bound, simple or variable.
    pub fn distance_to_bounds(&self, j: usize) -> f64 {
        let variable = self.variable_bounds[j].iter().flatten().map(|bound| bound.distance);
        variable.fold(self.variables[j].distance(), f64::min)
    }
}
