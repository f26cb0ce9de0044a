//! The fields of `optimValues` and `output` that R2008b documents for each algorithm have values.

use std::collections::BTreeSet;

use optimkit::{Algorithm::*, OptimValues, Solver::*, State};

use super::{Subject, report};

fn documented_values(subject: Subject) -> &'static str {
    match (subject.0, subject.1) {
        (Fzero | Fminbnd | Fminsearch, _) => "funccount procedure",
        // The rustdoc of `gradient` says why these have none.
        (Fgoalattain | Fminimax, _) => {
            "funccount constrviolation directionalderivative firstorderopt procedure \
             searchdirection stepsize"
        }
        (Fmincon, Some(ActiveSet)) | (Fseminf, _) => {
            "funccount constrviolation directionalderivative firstorderopt gradient procedure \
             searchdirection stepsize"
        }
        (Fmincon, Some(TrustRegionReflective)) => {
            "funccount cgiterations degenerate firstorderopt gradient positivedefinite ratio \
             stepsize trustregionradius"
        }
        (Fmincon, Some(InteriorPoint)) => {
            "funccount cgiterations constrviolation firstorderopt gradient stepsize trustregionradius"
        }
        (Fmincon | Ktrlink, _) => "funccount constrviolation firstorderopt gradient stepsize",
        (Fminunc, Some(QuasiNewton)) => {
            "funccount directionalderivative firstorderopt gradient searchdirection stepsize"
        }
        (Fminunc, _) => "funccount stepsize",
        (Fsolve | Lsqnonlin | Lsqcurvefit, Some(TrustRegionReflective)) => {
            "funccount cgiterations degenerate firstorderopt gradient positivedefinite ratio \
             residual resnorm stepsize trustregionradius"
        }
        (_, Some(TrustRegionDogleg)) => {
            "funccount firstorderopt gradient residual stepaccept stepsize trustregionradius"
        }
        (_, Some(LevenbergMarquardt | GaussNewton)) => {
            "funccount directionalderivative firstorderopt gradient lambda residual resnorm \
             searchdirection stepsize"
        }
        _ => "",
    }
}

/// Beside `iterations`, `algorithm` and `message`.
fn documented_output(subject: Subject) -> &'static str {
    match (subject.0, subject.1) {
        (Fminbnd | Fminsearch, _) => "funcCount",
        (Fzero, _) => "funcCount intervaliterations",
        (Fmincon, Some(ActiveSet | Sqp)) | (Fgoalattain | Fminimax | Fseminf, _) => {
            "funcCount constrviolation firstorderopt lssteplength stepsize"
        }
        (Fmincon, Some(InteriorPoint)) => {
            "funcCount cgiterations constrviolation firstorderopt stepsize"
        }
        (Lsqlin | Quadprog, Some(TrustRegionReflective)) => "cgiterations firstorderopt",
        (_, Some(TrustRegionReflective)) => "funcCount cgiterations firstorderopt",
        (Fmincon | Ktrlink, _) => "funcCount constrviolation firstorderopt",
        (_, Some(QuasiNewton)) => "funcCount firstorderopt stepsize",
        (_, Some(TrustRegionDogleg)) => "funcCount firstorderopt",
        (_, Some(LevenbergMarquardt | GaussNewton)) => "funcCount stepsize",
        (Linprog, Some(InteriorPointLegacy)) => "cgiterations constrviolation firstorderopt",
        (Lsqlin | Quadprog, Some(ActiveSet)) => "constrviolation",
        (Linprog | Lsqlin | Quadprog, _) => "constrviolation firstorderopt",
        (Bintprog, _) => "nodes time branchStrategy nodeSearchStrategy",
        (Intlinprog, _) => "relativegap absolutegap numfeaspoints numnodes constrviolation",
        _ => "",
    }
}

fn with_values(v: &OptimValues) -> impl Iterator<Item = &'static str> + use<> {
    let fields = [
        ("cgiterations", v.cgiterations.is_some()),
        ("constrviolation", v.constrviolation.is_some()),
        ("degenerate", v.degenerate.is_some()),
        ("directionalderivative", v.directionalderivative.is_some()),
        ("firstorderopt", v.firstorderopt.is_some()),
        ("funccount", v.funccount > 0),
        ("fval", v.fval.is_finite() && v.fval != 0.0),
        ("gradient", !v.gradient.is_empty()),
        ("iteration", v.iteration > 0),
        ("lambda", v.lambda.is_some()),
        ("positivedefinite", v.positivedefinite.is_some()),
        ("procedure", !v.procedure.is_empty()),
        ("ratio", v.ratio.is_some()),
        ("residual", !v.residual.is_empty()),
        ("resnorm", v.resnorm.is_some()),
        ("searchdirection", !v.searchdirection.is_empty()),
        ("stepaccept", v.stepaccept.is_some()),
        ("stepsize", v.stepsize.is_some()),
        ("trustregionradius", v.trustregionradius.is_some()),
    ];
    fields.into_iter().filter_map(|(name, has_value)| has_value.then_some(name))
}

#[test]
fn output_functions_see_every_documented_field_and_state() {
    let checks = Subject::all().filter(|subject| !subject.is_program()).flat_map(|subject| {
        let mut seen = BTreeSet::new();
        for problem in subject.problems().iter().take(2) {
            let options = subject.options().output_fcn(|_, values, state| {
                seen.insert(state.name());
                seen.extend(with_values(values).filter(|_| state == State::Iter));
                false
            });
            subject.solve(problem, options).unwrap();
        }
        let fields = documented_values(subject).split_whitespace();
        // As `docs/compatibility.md` says, these have no long iteration to interrupt.
        let is_brief = matches!(subject.0, Fzero | Fminbnd | Fminsearch);
        let fields = fields.chain(["iteration", "fval", "init", "iter", "done"]);
        let fields = fields.chain((!is_brief).then_some("interrupt"));
        fields.map(move |name| (!seen.contains(name)).then(|| format!("{subject} gives no {name}")))
    });
    report("fields of optimValues, and states", checks);
}

#[test]
fn output_has_every_documented_field() {
    let checks = Subject::all().flat_map(|subject| {
        let solution =
            subject.solve(subject.problems().last().unwrap(), subject.options()).unwrap();
        let output = serde_json::to_value(solution.output()).unwrap();
        let fields = documented_output(subject).split_whitespace();
        fields.chain(["iterations", "algorithm", "message"]).map(move |name| {
            let is_count = matches!(name, "iterations" | "funcCount");
            let value = &output[name];
            (value.is_null() || value == "" || is_count && value == 0)
                .then(|| format!("{subject} has no output.{name}"))
        })
    });
    report("fields of output", checks);
}
