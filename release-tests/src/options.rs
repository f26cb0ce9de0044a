//! Options by name, by typed method, and as callbacks.

use optimkit::*;

use crate::{EYE, ORIGIN, bowl, near};

pub fn by_name() -> Result<()> {
    let old =
        optimset!("TolX", 1e-8, "Display", "off")?.set("FunValCheck", OptionValue::parse("on"))?;
    let new = optimoptions!("fmincon", "MaxIterations", 7)?.merge(&old);
    assert_eq!(
        (new.defaults(), new.solver(), new.iter().count()),
        (Defaults::Current, Some(Solver::Fmincon), 4)
    );
    assert_eq!(optimget(&new, "TolX")?.as_f64(), Some(1e-8));
    assert_eq!(optimget!(new, "Display", "final")?.as_str(), Some("off"));
    assert_eq!(new.get("FunValCheck")?.as_bool(), Some(true));
    assert!(Options::new().get("TolX")?.is_empty());
    assert_eq!(optimoptions("fzero")?, Options::for_solver(Solver::all()[8], Defaults::Current));
    assert_eq!(Solver::Intlinprog.algorithms()[0].name(), "branch-and-bound");
    Ok(())
}

pub fn typed() -> Result<()> {
    let options = optimset()
        .algorithm(Algorithm::ActiveSet)
        .large_scale(true)
        .simplex(true)
        .levenberg_marquardt(true)
        .nonl_eqn_algorithm(NonlEqnAlgorithm::Dogleg)
        .display(DisplayLevel::Off)
        .record(true)
        .diagnostics(true)
        .max_iter(1)
        .max_fun_evals(1)
        .max_time(1.0)
        .tol_x(1.0)
        .tol_fun(1.0)
        .optimality_tolerance(1.0)
        .function_tolerance(1.0)
        .tol_con(1.0)
        .objective_limit(1.0)
        .fun_val_check(true)
        .specify_objective_gradient(true)
        .grad_obj(true)
        .jacobian(true)
        .grad_constr(true)
        .derivative_check(true)
        .fin_diff_type(FinDiffType::Forward)
        .fin_diff_rel_step([1.0])
        .diff_min_change(1.0)
        .diff_max_change(1.0)
        .typical_x([1.0])
        .use_parallel(true)
        .hessian_approximation(HessianKind::Off)
        .hessian(HessianKind::Off)
        .hess_update(HessianKind::Off)
        .hess_pattern(EYE)
        .jacob_pattern(EYE)
        .initial_hess_type(InitialHessType::Identity)
        .initial_hess_matrix([1.0])
        .scale_problem(ScaleProblem::None)
        .max_sqp_iter(1)
        .tol_con_sqp(1.0)
        .rel_line_srch_bnd(1.0)
        .rel_line_srch_bnd_duration(1)
        .merit_function(MeritFunction::MultiObj)
        .goals_exact_achieve(1)
        .min_abs_max(1)
        .always_honor_constraints(true)
        .init_barrier_param(1.0)
        .barrier_param_update(BarrierParamUpdate::Monotone)
        .enable_feasibility_mode(true)
        .init_trust_region_radius(1.0)
        .subproblem_algorithm(SubproblemAlgorithm::Factorization)
        .max_proj_cg_iter(1)
        .tol_proj_cg(1.0)
        .tol_proj_cg_abs(1.0)
        .max_pcg_iter(1)
        .tol_pcg(1.0)
        .precond_band_width(1)
        .init_damping(1.0)
        .line_search_type(LineSearchType::QuadCubic)
        .linear_solver(LinearSolver::Auto)
        .preprocess(true)
        .max_nodes(1)
        .tol_x_integer(1.0)
        .max_rlp_iter(1)
        .tol_rlp_fun(1.0)
        .node_display_interval(1)
        .branch_strategy(BranchStrategy::MaxInfeas)
        .node_search_strategy(NodeSearchStrategy::BestNode)
        .relative_gap_tolerance(1.0)
        .absolute_gap_tolerance(1.0)
        .objective_cut_off(1.0)
        .max_feasible_points(1)
        .branch_rule(BranchRule::Reliability)
        .node_selection(NodeSelection::SimpleBestProj)
        .cut_generation(Effort::None)
        .heuristics(Effort::None)
        .integer_preprocess(Effort::None);
    assert_eq!(options.get("MaxIterations")?, 1);
    Ok(())
}

pub fn callbacks() -> Result<()> {
    let functions = optimset()
        .hess_fcn(|_, _| EYE)
        .sparse_hess_fcn(EYE, |_, _, values| values.fill(1.0))
        .hess_mult(|_, y| y.to_vec())
        .hess_mult_lagrangian(|_, _, v| v.to_vec())
        .jacob_mult(|_, y, _| y.to_vec())
        .preconditioner(|_, _, _, r| r.to_vec());
    assert_eq!(functions.iter().count(), 4);

    let (mut states, mut shown) = (Vec::new(), String::new());
    let predefined = [
        optimplotx,
        optimplotfval,
        optimplotfunccount,
        optimplotconstrviolation,
        optimplotstepsize,
        optimplotfirstorderopt,
        optimplotresnorm,
    ];
    let options = predefined
        .into_iter()
        .fold(optimset(), Options::plot_fcn)
        .plot_fcn(|x, _, _, plot| {
            plot.label("Path", "x(1)");
            plot.add_point("x(2)", x[0], x[1]);
            false
        })
        .output_fcn(|_, _, state| {
            states.push(state.name());
            false
        })
        .display_to(|text| shown.push_str(text));
    let r = fminunc(bowl, ORIGIN, options)?;
    near(&r.output.plots[0].bars, &[1.0, 2.0]);
    assert_eq!(r.output.plots.iter().filter(|plot| !plot.is_empty()).count(), 6);
    assert!(states.starts_with(&["init"]) && shown.contains(&r.output.message));
    Ok(())
}

pub fn strategies() -> Result<()> {
    let options = || optimset().display("off").record(true);
    let solve = |strategy: Strategy| fminunc(bowl, ORIGIN, options().strategy(strategy));
    near(&solve(Strategy::Robust)?.x, &[1.0, 2.0]);
    let table = solve(Strategy::Auto)?.output.table.unwrap();
    let pasted = solve(Strategy::Matlab)?.output.table.unwrap().to_string();
    table.assert_matches(&pasted);
    table.assert_matches_within(&pasted, 1);
    assert!(table.compare_within(&pasted, 1).is_empty());
    assert!(Reason::WorkingPrecision.is_convergence());
    Ok(())
}
