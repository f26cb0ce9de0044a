//! The methods that several problem forms share.
//!
//! A problem form keeps its closures in `fun` and `nonlcon`, and everything else in `given`, whose
//! `solve` is not generic. The fields of `given` are named `options`, `constraints` and `in_place`.

/// Writes the named builder methods into an `impl` block that has the lifetime `'a`.
macro_rules! builder_methods {
    ($($method:ident),+ $(,)?) => { $(builder_methods!(@ $method);)+ };

    (@ options) => {
        /// Sets the options: `Options`, `&Options` or `[]`.
        #[must_use]
        #[inline]
        pub fn options(mut self, options: impl $crate::IntoOptions<'a>) -> Self {
            self.given.options = options.into_options();
            self
        }
    };
    (@ inequalities) => {
        /// Requires `A x ≤ b`.
        #[must_use]
        #[inline]
        pub fn inequalities(mut self, a: impl $crate::IntoMatrix<'a>, b: impl $crate::IntoVector) -> Self {
            (self.given.constraints.a, self.given.constraints.b) = (a.into_matrix(), b.into_entries());
            self
        }
    };
    (@ equalities) => {
        /// Requires `Aeq x = beq`.
        #[must_use]
        #[inline]
        pub fn equalities(mut self, aeq: impl $crate::IntoMatrix<'a>, beq: impl $crate::IntoVector) -> Self {
            self.given.constraints.aeq = aeq.into_matrix();
            self.given.constraints.beq = beq.into_entries();
            self
        }
    };
    (@ bounds) => {
        /// Requires `lb ≤ x ≤ ub`. A vector shorter than `x`, such as `[]`, covers its first entries.
        #[must_use]
        #[inline]
        pub fn bounds(mut self, lb: impl $crate::IntoVector, ub: impl $crate::IntoVector) -> Self {
            (self.given.constraints.lb, self.given.constraints.ub) = (lb.into_entries(), ub.into_entries());
            self
        }
    };
    (@ gradient) => {
        /// Supplies the gradient in place: `fill(x, g)` writes it into `g`, which starts as zeros.
        /// It is called only where a gradient is needed, and `GradObj` need not be set.
        #[must_use]
        pub fn gradient<S: $crate::Status>(
            mut self,
            mut fill: impl FnMut(&[f64], &mut [f64]) -> S + Send + 'a,
        ) -> Self {
            self.given.in_place.gradient = Some(Box::new(move |x, out| {
                let gradient = out.derivatives.f.reshape(x.len(), 1);
                gradient.fill(0.0);
                fill(x, gradient).into_result()
            }));
            self
        }
    };
    (@ gradients) => {
        /// Supplies the objectives' gradients in place: `fill(x, g)` writes one into each column of
        /// `g`, which starts as zeros. `GradObj` need not be set.
        #[must_use]
        pub fn gradients<S: $crate::Status>(
            mut self,
            mut fill: impl FnMut(&[f64], faer::MatMut<'_, f64>) -> S + Send + 'a,
        ) -> Self {
            self.given.in_place.gradient = Some(Box::new(move |x, out| {
                let (buffer, m) = (&mut out.derivatives.f, out.lengths[0]);
                fill(x, $crate::run::callbacks::zeroed(buffer, x.len(), m)).into_result()
            }));
            self
        }
    };
    (@ jacobian) => {
        /// Supplies a dense Jacobian in place: `fill(x, j)` writes it into `j`, which has a row for
        /// each value and starts as zeros. The option `Jacobian` need not be set.
        #[must_use]
        pub fn jacobian<S: $crate::Status>(
            mut self,
            mut fill: impl FnMut(&[f64], faer::MatMut<'_, f64>) -> S + Send + 'a,
        ) -> Self {
            self.given.in_place.gradient = Some(Box::new(move |x, out| {
                let (buffer, m) = (&mut out.derivatives.f, out.lengths[0]);
                fill(x, $crate::run::callbacks::zeroed(buffer, m, x.len())).into_result()
            }));
            self
        }

        /// Supplies a sparse Jacobian in place: `fill(x, values)` writes the entries that `pattern`
        /// stores, column by column.
        #[must_use]
        pub fn sparse_jacobian<'m, S: $crate::Status>(
            mut self,
            pattern: impl $crate::IntoMatrix<'m>,
            mut fill: impl FnMut(&[f64], &mut [f64]) -> S + Send + 'a,
        ) -> Self {
            let pattern = $crate::run::callbacks::Pattern::new(pattern);
            self.given.in_place.gradient = Some(Box::new(move |x, out| {
                fill(x, pattern.values_of(&mut out.derivatives.f)?).into_result()
            }));
            self
        }
    };
    (@ hessian) => {
        /// Supplies the objective's Hessian in place, for the trust-region algorithm: `fill(x, h)`
        /// writes both triangles into `h`, which starts as zeros.
        #[must_use]
        pub fn hessian<S: $crate::Status>(
            mut self,
            mut fill: impl FnMut(&[f64], faer::MatMut<'_, f64>) -> S + Send + 'a,
        ) -> Self {
            self.given.in_place.hessian = Some(Box::new(move |x, out| {
                fill(x, $crate::run::callbacks::zeroed(&mut out.hessian, x.len(), x.len())).into_result()
            }));
            self
        }

        /// Supplies a sparse Hessian of the objective in place, for the trust-region algorithm:
        /// `fill(x, values)` writes the entries that `pattern` stores, column by column.
        #[must_use]
        pub fn sparse_hessian<'m, S: $crate::Status>(
            mut self,
            pattern: impl $crate::IntoMatrix<'m>,
            mut fill: impl FnMut(&[f64], &mut [f64]) -> S + Send + 'a,
        ) -> Self {
            let pattern = $crate::run::callbacks::Pattern::new(pattern);
            self.given.in_place.hessian = Some(Box::new(move |x, out| {
                fill(x, pattern.values_of(&mut out.hessian)?).into_result()
            }));
            self
        }
    };
    (@ nonlcon_gradients) => {
        /// Supplies the constraints' gradients in place: `fill(x, gradc, gradceq)` writes one into
        /// each column. Both start as zeros, and `GradConstr` need not be set.
        #[must_use]
        pub fn nonlcon_gradients<S: $crate::Status>(
            mut self,
            mut fill: impl FnMut(&[f64], faer::MatMut<'_, f64>, faer::MatMut<'_, f64>) -> S + Send + 'a,
        ) -> Self {
            self.given.in_place.constraint_gradients = Some(Box::new(move |x, out| {
                use $crate::run::callbacks::zeroed;
                let gradc = zeroed(&mut out.derivatives.c, x.len(), out.lengths[1]);
                let gradceq = zeroed(&mut out.derivatives.ceq, x.len(), out.lengths[2]);
                fill(x, gradc, gradceq).into_result()
            }));
            self
        }

        /// Supplies sparse gradients of the constraints in place. Each pattern has a column for each
        /// constraint, and `fill(x, gradc, gradceq)` writes the entries that they store, column by
        /// column.
        #[must_use]
        pub fn sparse_nonlcon_gradients<'m, S: $crate::Status>(
            mut self,
            gradc_pattern: impl $crate::IntoMatrix<'m>,
            gradceq_pattern: impl $crate::IntoMatrix<'m>,
            mut fill: impl FnMut(&[f64], &mut [f64], &mut [f64]) -> S + Send + 'a,
        ) -> Self {
            use $crate::run::callbacks::Pattern;
            let (c, ceq) = (Pattern::new(gradc_pattern), Pattern::new(gradceq_pattern));
            self.given.in_place.constraint_gradients = Some(Box::new(move |x, out| {
                let gradc = c.values_of(&mut out.derivatives.c)?;
                fill(x, gradc, ceq.values_of(&mut out.derivatives.ceq)?).into_result()
            }));
            self
        }
    };
}
pub(crate) use builder_methods;

/// Writes the methods that set the nonlinear constraints of `$problem<'a, F, C>`.
macro_rules! nonlcon_methods {
    ($problem:ident) => {
        /// Requires `c(x) ≤ 0` and `ceq(x) = 0`, where `nonlcon` returns `(c, ceq)` or
        /// `(c, ceq, gradc, gradceq)`. It is called straight after `fun`, at the same point.
        #[must_use]
        #[inline]
        pub fn nonlcon<N: $crate::Nonlcon>(self, nonlcon: N) -> $problem<'a, F, N> {
            $problem { fun: self.fun, nonlcon, given: self.given }
        }

        /// As [`nonlcon`](Self::nonlcon), without allocation: `fill(x, c, ceq)` writes this many
        /// `inequalities` and `equalities`. For [`solve_parallel`](Self::solve_parallel), bind the
        /// closure with `let` first, so that it stays `Fn`.
        #[must_use]
        pub fn nonlcon_in_place<
            N: FnMut(&[f64], &mut [f64], &mut [f64]) -> S,
            S: $crate::Status,
        >(
            self,
            inequalities: usize,
            equalities: usize,
            fill: N,
        ) -> $problem<'a, F, $crate::InPlaceNonlcon<N>> {
            self.nonlcon($crate::InPlaceNonlcon::new(inequalities, equalities, fill))
        }
    };
}
pub(crate) use nonlcon_methods;

/// Writes `solve`, `solve_parallel` and `solve_on` for a problem form whose `fun` returns `$output`,
/// and which may have a field `$nonlcon` of type `$constraints`.
macro_rules! solve_methods {
    ($output:ident -> $result:ty $(, $nonlcon:ident: $constraints:ident)?) => {
        /// Solves the problem.
        ///
        /// # Errors
        /// If an argument or option is invalid, a function is undefined at the start, or a callback
        /// fails. Not converging is no error: see `exitflag`.
        #[inline]
        pub fn solve<R: $crate::$output>(mut self) -> $crate::Result<$result>
        where
            F: FnMut(&[f64]) -> R,
            $($constraints: $crate::Nonlcon,)?
        {
            use $crate::run::callbacks::{Closures, erased};
            let mut fun = erased(|x, out| (self.fun)(x).store(out));
            let functions = optimkit_diff::Functions::new(&mut fun);
            let closures = Closures { functions, fun_order: R::ORDER, nonlcon_order: 0 };
            $(
                let mut $nonlcon = erased(|x, out| self.$nonlcon.call(x, out));
                let mut closures = closures;
                if let Some(order) = $constraints::ORDER {
                    closures.functions.nonlcon = Some(&mut $nonlcon);
                    closures.nonlcon_order = order;
                }
            )?
            self.given.solve(closures)
        }

        /// Solves the problem with its finite differences spread over rayon's threads, unless
        /// `UseParallel` is off. The result has the same bits as that of [`solve`](Self::solve).
        ///
        /// # Errors
        /// As for [`solve`](Self::solve).
        pub fn solve_parallel<R: $crate::$output>(self) -> $crate::Result<$result>
        where
            F: Fn(&[f64]) -> R + Sync,
            $($constraints: $crate::SyncNonlcon,)?
        {
            self.solve_on(&$crate::run::parallel::Threads)
        }

        /// As [`solve_parallel`](Self::solve_parallel), on other workers, such as MPI ranks.
        ///
        /// # Errors
        /// As for [`solve`](Self::solve).
        pub fn solve_on<R: $crate::$output>(self, pool: &dyn $crate::Pool) -> $crate::Result<$result>
        where
            F: Fn(&[f64]) -> R + Sync,
            $($constraints: $crate::SyncNonlcon,)?
        {
            use optimkit_core::convert::Returned;
            let shared_fun = |x: &[f64], out: &mut Returned| (self.fun)(x).store(out);
            let mut fun = shared_fun;
            let mut functions = optimkit_diff::Functions::new(&mut fun);
            functions.parallel = Some(optimkit_diff::Parallel { pool, fun: &shared_fun, nonlcon: None });
            let closures =
                $crate::run::callbacks::Closures { functions, fun_order: R::ORDER, nonlcon_order: 0 };
            $(
                let shared = |x: &[f64], out: &mut Returned| self.$nonlcon.call_shared(x, out);
                let (mut $nonlcon, mut closures) = (shared, closures);
                if let (Some(order), Some(parallel)) = ($constraints::ORDER, &mut closures.functions.parallel) {
                    parallel.nonlcon = Some(&shared);
                    closures.functions.nonlcon = Some(&mut $nonlcon);
                    closures.nonlcon_order = order;
                }
            )?
            self.given.solve(closures)
        }
    };
}
pub(crate) use solve_methods;

/// Writes the methods that set the start of a problem form whose `given` has a `start`.
macro_rules! start_methods {
    ($doc:literal) => {
        #[doc = $doc]
        #[must_use]
        pub fn x0(mut self, x0: impl $crate::IntoVector) -> Self {
            self.given.start = $crate::run::arguments::Start::new(x0);
            self
        }
    };
    ($doc:literal, or_options) => {
        start_methods!($doc);

        #[doc(hidden)]
        #[must_use]
        pub fn x0_or_options<Which>(mut self, last: impl StartOrOptions<'a, Which>) -> Self {
            (self.given.start.x, self.given.options) = last.split();
            self
        }
    };
}
pub(crate) use start_methods;
