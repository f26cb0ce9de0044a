//! One module for each public function: its signature, its result and its documentation. None
//! imports another.

pub(crate) mod bintprog;
pub(crate) mod fgoalattain;
pub(crate) mod fminbnd;
pub(crate) mod fmincon;
pub(crate) mod fminimax;
pub(crate) mod fminsearch;
pub(crate) mod fminunc;
pub(crate) mod fseminf;
pub(crate) mod fsolve;
pub(crate) mod fzero;
pub(crate) mod intlinprog;
pub(crate) mod ktrlink;
pub(crate) mod linprog;
pub(crate) mod lsqcurvefit;
pub(crate) mod lsqlin;
pub(crate) mod lsqnonlin;
pub(crate) mod lsqnonneg;
pub(crate) mod mldivide;
pub(crate) mod multistart;
pub(crate) mod quadprog;
pub(crate) mod sparsity;
