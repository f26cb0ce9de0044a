//! `PlotFcns`.

use optimkit::prelude::*;
use optimkit::{FminconResult, Plot};

fn in_a_disk(options: Options<'_>) -> FminconResult {
    let disk = |x: &[f64]| ([x[0] * x[0] + x[1] * x[1] - 2.0], []);
    let problem = FminconProblem::new(|x| x[0] + x[1], [0.0, 3.0]).nonlcon(disk);
    problem.options(options.algorithm("sqp").display("off")).solve().unwrap()
}

#[test]
fn the_predefined_plots_hold_the_runs_figures() {
    let options = optimset!(
        "PlotFcns",
        [
            optimplotx,
            optimplotfval,
            optimplotfunccount,
            optimplotconstrviolation,
            optimplotfirstorderopt,
            optimplotstepsize
        ]
    );
    let r = in_a_disk(options.unwrap());
    let [x, fval, count, violation, optimality, step] = &r.output.plots[..] else { panic!() };
    let last = |plot: &Plot| plot.lines[0].y.last().copied();
    assert_eq!(x.bars, r.x);
    assert_eq!(fval.lines[0].x, (0..=r.output.iterations).map(|k| k as f64).collect::<Vec<_>>());
    assert_eq!((fval.lines[0].y[0], violation.lines[0].y[0]), (3.0, 7.0));
    assert_eq!((last(fval), last(count)), (Some(r.fval), Some(r.output.func_count as f64)));
    assert_eq!((last(optimality), last(step)), (r.output.firstorderopt, r.output.stepsize));
    assert_eq!(serde_json::from_value::<FminconResult>(serde_json::json!(r)).unwrap(), r);

    let options =
        optimoptions!("lsqnonlin", "PlotFcn", "optimplotresnorm", "Display", "off").unwrap();
    let fit = lsqnonlin(|x| [x[0] - 3.0, x[1] - 4.0], [0.0; 2], [], [], options).unwrap();
    assert_eq!(fit.output.plots[0].lines[0].y[0], 5.0);
}

#[test]
fn names_can_be_stored_and_draw_what_the_functions_do() {
    let named = optimset!("PlotFcns", ["optimplotx", "OPTIMPLOTFVAL"]).unwrap();
    let stored = serde_json::json!(named);
    assert_eq!(stored["PlotFcns"], serde_json::json!(["optimplotx", "optimplotfval"]));
    let plots = in_a_disk(serde_json::from_value(stored).unwrap()).output.plots;
    let mixed = optimset!("PlotFcns", "optimplotx").unwrap().plot_fcn(optimplotfval);
    assert_eq!(in_a_disk(mixed).output.plots, plots);
    assert_eq!(plots.len(), 2);
    assert!(in_a_disk(optimset!(named, "PlotFcns", []).unwrap()).output.plots.is_empty());
    assert!(optimset!("PlotFcns", "plotx").is_err());
}

#[test]
fn a_users_own_plot_function_draws_and_may_stop_the_run() {
    let options = optimset!("PlotFcns", |x, values, state, plot| {
        if state == State::Iter {
            plot.add_point("first", values.iteration as f64, x[0]);
            plot.add_point("second", values.iteration as f64, x[1]);
        }
        values.iteration == 2
    });
    let r = in_a_disk(options.unwrap());
    let second = &r.output.plots[0].lines[1];
    assert_eq!((r.exitflag.code(), &second.x[..], second.y[0]), (-1, &[0.0, 1.0, 2.0][..], 3.0));
    assert!(optimkit::plot::svg(&r.output.plots).contains("second"));
    assert!(optimkit::plot::save(&[], "unwritten.svg").is_err());
}
