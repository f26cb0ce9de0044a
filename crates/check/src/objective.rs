//! The objective of a program, in each form that a user can give it.

use optimkit_core::sparse::entries;
use optimkit_core::{MatrixView, Program};
use optimkit_linalg::vector::{axpy, dot};

use crate::program::Sum;

/// Where the objective is found.
#[derive(Clone, Copy)]
pub enum Objective<'a> {
    /// In the program.
    Stated,
    /// `½‖C x − d‖²`. The program has its gradient at zero and the diagonal of its Hessian.
    Squares(MatrixView<'a>, &'a [f64]),
    /// In the program, but for `H`, which this multiplies by a vector.
    Implicit(&'a dyn Fn(&[f64], &mut [f64])),
}

/// The objective near a point.
pub(crate) struct Local {
    pub(crate) value: Sum,
    /// What rounding may do to the value.
    pub(crate) rounding: f64,
    pub(crate) gradient: Vec<Sum>,
}

impl Objective<'_> {
    pub(crate) fn at(self, program: &Program, x: &[f64]) -> Local {
        let mut hx = vec![Sum::default(); x.len()];
        match (self, &program.hessian) {
            (Self::Squares(c, d), _) => return squares(c, d, &program.hessian_diagonal(), x),
            (Self::Implicit(multiply), _) => {
                let mut product = vec![0.0; x.len()];
                multiply(x, &mut product);
                hx.iter_mut().zip(product).for_each(|(sum, term)| sum.add(term));
            }
            (Self::Stated, Some(hessian)) => {
                for (j, sum) in hx.iter_mut().enumerate() {
                    *sum = entries(hessian.as_ref(), j).map(|(i, h)| h * x[i]).collect();
                }
            }
            (Self::Stated, None) => {}
        }
        let mut value: Sum = program.cost.iter().zip(x).map(|(c, x)| c * x).collect();
        let bend = hx.iter().zip(x).map(|(hx, x)| hx.terms * x.abs()).sum::<f64>();
        let rounding = 0.5 * f64::EPSILON * (value.terms + 0.5 * bend);
        value.add(0.5 * hx.iter().zip(x).map(|(hx, x)| hx.value * x).sum::<f64>());
        hx.iter_mut().zip(&program.cost).for_each(|(sum, &c)| sum.add(c));
        Local { value, rounding, gradient: hx }
    }

    /// Sets `product = H v`.
    pub(crate) fn multiply(self, program: &Program, v: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        match (self, &program.hessian) {
            (Self::Squares(c, d), _) => {
                let mut image = vec![0.0; d.len()];
                c.mul_add(1.0, v, &mut image);
                c.transpose_mul_add(1.0, &image, product);
            }
            (Self::Implicit(multiply), _) => multiply(v, product),
            (Self::Stated, Some(h)) => MatrixView::Sparse(h.as_ref()).mul_add(1.0, v, product),
            (Self::Stated, None) => {}
        }
    }
}

/// `diagonal` has the squared norms of the columns, which bound the terms of each sum.
fn squares(c: MatrixView<'_>, d: &[f64], diagonal: &[f64], x: &[f64]) -> Local {
    let (mut residual, mut gradient) = (vec![0.0; d.len()], vec![0.0; x.len()]);
    c.mul_add(1.0, x, &mut residual);
    axpy(-1.0, d, &mut residual);
    c.transpose_mul_add(1.0, &residual, &mut gradient);
    let squares = dot(&residual, &residual);
    let terms = diagonal.iter().zip(x).map(|(h, x)| h * x * x).sum::<f64>() + dot(d, d);
    let noise = f64::EPSILON * terms.sqrt();
    let sum = |(value, h): (f64, &f64)| Sum { value, terms: (h * terms).sqrt() };
    Local {
        value: Sum { value: 0.5 * squares, terms: 0.0 },
        rounding: noise * (squares.sqrt() + noise),
        gradient: gradient.into_iter().zip(diagonal).map(sum).collect(),
    }
}
