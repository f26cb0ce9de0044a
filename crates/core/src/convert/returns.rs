//! What callbacks may return. Each kind may also come wrapped in a `Result`.

use super::{IntoMatrix, IntoVector};
use crate::model::{Derivatives, Values};
use crate::{BoxError, Matrix};

/// The buffers that the callbacks fill at one point.
#[derive(Debug, Clone, Default)]
pub struct Returned {
    /// The values of `fun` and `nonlcon`.
    pub values: Values,
    /// The lengths of `f`, `c` and `ceq`, for a callback that writes only derivatives.
    pub lengths: [usize; 3],
    /// Their first derivatives, where given.
    pub derivatives: Derivatives,
    /// The objective's Hessian, where given.
    pub hessian: Matrix,
    /// The shape of the values of `fun`, if it returned them as a matrix.
    pub shape: Option<(usize, usize)>,
}

#[inline]
fn store<'a>(name: &str, matrix: impl IntoMatrix<'a>, out: &mut Matrix) -> Result<(), BoxError> {
    matrix.store_matrix(out).map_err(|problem| format!("{name} {problem}").into())
}

/// Declares a trait for what a callback returns, and implements it for `Result`s of the same.
macro_rules! output_trait {
    ($(#[$attribute:meta])* $name:ident => $buffer:ty) => {
        $(#[$attribute])*
        pub trait $name {
            crate::seal!(required);

            /// How many orders of derivatives come with the values.
            #[doc(hidden)]
            const ORDER: usize = 0;
            /// Moves it into the solver's buffer.
            #[doc(hidden)]
            fn store(self, out: &mut $buffer) -> Result<(), BoxError>;
        }

        impl<T: $name, E: Into<BoxError>> $name for Result<T, E> {
            crate::seal!();

            const ORDER: usize = T::ORDER;
            #[inline]
            fn store(self, out: &mut $buffer) -> Result<(), BoxError> {
                self.map_err(Into::into)?.store(out)
            }
        }
    };
}

output_trait! {
    /// What a function of one variable returns: an `f64`, or a `Result` of one.
    #[diagnostic::on_unimplemented(
        message = "this function must return an `f64`, or a `Result` of one, not `{Self}`"
    )]
    ScalarOutput => f64
}

impl ScalarOutput for f64 {
    crate::seal!();

    #[inline]
    fn store(self, out: &mut f64) -> Result<(), BoxError> {
        *out = self;
        Ok(())
    }
}

output_trait! {
    /// What a scalar objective returns: `f`, `(f, g)` or `(f, g, H)`, or a `Result` of one of them.
    #[diagnostic::on_unimplemented(
        message = "an objective cannot return `{Self}`",
        note = "return `f`, `(f, gradient)` or `(f, gradient, hessian)`, with `f: f64`, or a `Result` of one of them"
    )]
    ObjectiveOutput => Returned
}

impl ObjectiveOutput for f64 {
    crate::seal!();

    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        self.store_in(&mut out.values.f);
        Ok(())
    }
}

impl<G: IntoVector> ObjectiveOutput for (f64, G) {
    crate::seal!();

    const ORDER: usize = 1;
    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        self.0.store_in(&mut out.values.f);
        out.derivatives.f.store_column(self.1);
        Ok(())
    }
}

impl<'a, G: IntoVector, H: IntoMatrix<'a>> ObjectiveOutput for (f64, G, H) {
    crate::seal!();

    const ORDER: usize = 2;
    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        ObjectiveOutput::store((self.0, self.1), out)?;
        store("the Hessian", self.2, &mut out.hessian)
    }
}

output_trait! {
    /// What a vector function returns: `F` or `(F, derivative)`, or a `Result` of one of them.
    #[diagnostic::on_unimplemented(
        message = "a vector function cannot return `{Self}`",
        note = "return an array or `Vec` of `f64`, or `(values, jacobian)`, or a `Result` of one of them"
    )]
    VectorOutput => Returned
}

impl<V: IntoVector> VectorOutput for V {
    crate::seal!();

    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        out.shape = self.matrix_shape();
        self.store_in(&mut out.values.f);
        Ok(())
    }
}

impl<'a, V: IntoVector, J: IntoMatrix<'a>> VectorOutput for (V, J) {
    crate::seal!();

    const ORDER: usize = 1;
    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        VectorOutput::store(self.0, out)?;
        store("the derivative", self.1, &mut out.derivatives.f)
    }
}

output_trait! {
    /// What `nonlcon` returns: `(c, ceq)` or `(c, ceq, gradc, gradceq)`, or a `Result` of one of them.
    /// The gradients have one column for each constraint.
    #[diagnostic::on_unimplemented(
        message = "`nonlcon` cannot return `{Self}`",
        note = "return `(c, ceq)` or `(c, ceq, gradc, gradceq)`, with `[]` for an absent part"
    )]
    ConstraintOutput => Returned
}

impl<C: IntoVector, E: IntoVector> ConstraintOutput for (C, E) {
    crate::seal!();

    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        self.0.store_in(&mut out.values.c);
        self.1.store_in(&mut out.values.ceq);
        Ok(())
    }
}

impl<'a, C, E, GC, GE> ConstraintOutput for (C, E, GC, GE)
where
    C: IntoVector,
    E: IntoVector,
    GC: IntoMatrix<'a>,
    GE: IntoMatrix<'a>,
{
    crate::seal!();

    const ORDER: usize = 1;
    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        ConstraintOutput::store((self.0, self.1), out)?;
        store("gradc", self.2, &mut out.derivatives.c)?;
        store("gradceq", self.3, &mut out.derivatives.ceq)
    }
}

output_trait! {
    /// What `HessFcn` returns: a matrix, or a `Result` of one.
    #[diagnostic::on_unimplemented(
        message = "`HessFcn` cannot return `{Self}`",
        note = "return an owned matrix, such as `[[1.0, 0.0], [0.0, 1.0]]`, or a `Result` of one"
    )]
    MatrixOutput => Matrix
}

impl<M: IntoMatrix<'static>> MatrixOutput for M {
    crate::seal!();

    fn store(self, out: &mut Matrix) -> Result<(), BoxError> {
        store("the matrix", self, out)
    }
}

output_trait! {
    /// What `HessMult` and `JacobMult` return: a vector, or a `Result` of one.
    #[diagnostic::on_unimplemented(
        message = "`HessMult` and `JacobMult` cannot return `{Self}`",
        note = "return the product as an array or `Vec` of `f64`, or a `Result` of one"
    )]
    ProductOutput => Vec<f64>
}

impl<V: IntoVector> ProductOutput for V {
    crate::seal!();

    fn store(self, out: &mut Vec<f64>) -> Result<(), BoxError> {
        self.store_in(out);
        Ok(())
    }
}

/// What an in-place callback returns: nothing, or a `Result<(), E>`.
#[diagnostic::on_unimplemented(
    message = "an in-place callback cannot return `{Self}`",
    note = "write into the buffer that it is given, and return `()` or a `Result<(), E>`"
)]
pub trait Status {
    crate::seal!(required);

    /// The callback's error, if any.
    #[doc(hidden)]
    fn into_result(self) -> Result<(), BoxError>;
}

impl Status for () {
    crate::seal!();

    #[inline]
    fn into_result(self) -> Result<(), BoxError> {
        Ok(())
    }
}

impl<E: Into<BoxError>> Status for Result<(), E> {
    crate::seal!();

    #[inline]
    fn into_result(self) -> Result<(), BoxError> {
        self.map_err(Into::into)
    }
}
