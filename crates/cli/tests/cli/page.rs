//! The Optimization Tool in a browser.

use serde_json::{Value, json};

use crate::browser::{Browser, CONTROL, ENTER, ESCAPE, TAB};
use crate::program::{Folder, PLAN, assert_near, disk, endless, eventually, optimkit};

/// The figures beside the exit message, once the run has ended: the objective, then `x`.
fn answer(page: &Browser) -> Value {
    page.wait_for("#summary", "exitflag");
    page.texts("#summary dd").iter().map(|text| text.parse::<f64>().unwrap()).collect()
}

#[test]
fn the_guides_fmincon_example_gives_its_printed_results() {
    let Some(page) = Browser::open(&[]) else { return };
    page.choose("#option-Algorithm", "active-set");
    page.type_in("#field-objective", "x(1)^2 + x(2)^2");
    page.type_in("#field-x0", "[3; 1]");
    page.type_in("#field-Aineq", "[-1 -1]");
    page.type_in("#field-bineq", "-1");
    page.type_in("#field-lb", "0.5");
    page.type_in(
        "#field-c",
        "-x(1)^2 - x(2)^2 + 1\n-9*x(1)^2 - x(2)^2 + 9\n-x(1)^2 + x(2)\n-x(2)^2 + x(1)",
    );
    page.click("#start");
    assert_near(&answer(&page), &[2.0, 1.0, 1.0], 1e-9);
    assert_eq!(
        page.texts("#exitflag, [data-name=iterations], [data-name=funcCount]"),
        ["exitflag 1", "7", "24"]
    );
    assert!(page.text("#message").contains("first-order optimality"));
    assert!((page.text("[data-name='ineqnonlin(3)']").parse::<f64>().unwrap() - 2.0).abs() < 1e-5);
    assert!(page.text("#log").contains("4.84298"));
    page.wait_until("document.querySelector('img[data-name=map]').naturalWidth > 0");
    page.wait_until("document.querySelector('img[data-name=optimplotfval]').naturalWidth > 0");

    // The guide's first rows with one digit changed, and then the page's own.
    let printed = "0 3 10 2 Infeasible start point\n1 6 4.84298 -0.1322 1 -3.4 1.74\n2 9 4.0252 -0.01168 1 -0.78 4.08 Hessian modified twice\n";
    let rest: Vec<_> = page
        .text("#log")
        .lines()
        .skip_while(|line| !line.contains("2.42704"))
        .map(String::from)
        .collect();
    page.click("#compare summary");
    page.paste("#pasted", &(printed.to_owned() + &rest.join("\n")));
    page.wait_for("#comparison-verdict", "1 cell differs");
    assert_eq!(page.texts("td.differs"), ["4.02514.0252"]);
}

#[test]
fn the_guides_lsqlin_example_gives_its_printed_results() {
    let Some(page) = Browser::open(&["lsqlin"]) else { return };
    page.type_in("#field-C", "eye(3)");
    page.type_in("#field-d", "zeros(3,1)");
    page.type_in("#field-Aeq", "[1 2 4]");
    page.type_in("#field-beq", &format!("7{CONTROL}{ENTER}"));
    assert_near(&answer(&page), &[7.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0, 4.0 / 3.0], 1e-9);
    assert_eq!(page.text("[data-name=iterations]"), "1");
    assert!(page.texts("#field-objective, #field-c").is_empty());

    page.click("#generate");
    page.wait_for("#code", "lsqlin(c, d, [], [], aeq, beq, [], [], [], options)");
}

#[test]
fn a_run_is_paused_resumed_stopped_and_taken_up_again() {
    let folder = Folder::new();
    let Some(page) = Browser::open(&[&folder.write("endless.json", endless())]) else { return };
    let iteration = || {
        page.text("#progress").strip_prefix("iteration ")?.split(' ').next()?.parse::<usize>().ok()
    };
    page.click("#start");
    eventually("an iteration", || iteration().filter(|&k| k > 200));
    page.click("#pause");
    page.wait_for("#state", "Paused");
    let paused_at = iteration().unwrap();

    // The run outlives a reload, and has not moved meanwhile.
    page.reload();
    page.wait_for("#state", "Paused");
    assert_eq!(iteration(), Some(paused_at));
    assert!(page.text("#log").lines().last().unwrap().trim().starts_with(&format!("{paused_at} ")));

    page.click("#pause");
    eventually("more iterations", || iteration().filter(|&k| k > paused_at));
    page.click("#stop");
    page.wait_for("#exitflag", "exitflag -1");

    let read =
        |name| serde_json::from_slice::<Value>(&std::fs::read(page.save(name)).unwrap()).unwrap();
    let (result, resumed) = (read("result.json"), read("resume.json"));
    assert_ne!(result["x"][0], -1.2);
    assert_eq!(resumed["x0"], result["x"]);
    page.click("#go-on");
    page.wait_for("#state", "Running");
    assert!(page.text("#field-x0").starts_with(&format!("[{};", result["x"][0])));
}

#[test]
fn what_is_saved_opens_again_and_markup_stays_text() {
    let (folder, mut problem) = (Folder::new(), disk());
    let markup = "<img src=x onerror=\"window.hit = 1\"><b>bold</b>";
    problem["name"] = json!(markup);
    let Some(page) = Browser::open(&[&folder.write("disk.json", problem)]) else { return };
    let shown = page.texts("#setup textarea");
    for name in ["problem.json", "problem.mat"] {
        let saved = page.save(name);
        assert_near(&optimkit(&["solve", "--json", &saved], "").json()["x"], &[-1.0, -1.0], 1e-5);
        page.click("#new");
        page.wait_until("document.getElementById('field-objective').value === ''");
        page.type_in("#files", &saved);
        page.wait_for("#problem-name", markup);
        assert_eq!(page.texts("#setup textarea"), shown);
    }
    page.click("#start");
    assert_near(&answer(&page), &[-2.0, -1.0, -1.0], 1e-5);
    page.type_in("#field-ceq", markup);
    page.wait_for("#error-ceq", "<img src=x");
    assert_eq!(
        page.evaluate("[window.hit, document.querySelector('b, img[src=x]')]"),
        json!([null, null])
    );

    // A fit comes with its data file, in either order, and an MPS file keeps its sense and constant.
    let column = |name| json!({"file": "data/line.csv", "column": name});
    let fit = json!({"solver": "lsqcurvefit", "objective": "x*xdata", "x0": 1, "xdata": column("t"), "ydata": column("y")});
    let fit = folder.write("fit.json", fit);
    page.type_in("#files", &fit);
    page.wait_for("#notice", "choose both files");
    page.type_in("#files", &format!("{}\n{fit}", folder.write("line.csv", "t;y\n1;2,5\n2;5\n")));
    page.wait_for("#field-ydata", "[2.5; 5]");
    page.type_in("#files", &folder.write("plan.mps", PLAN));
    page.wait_for("#restated", "maximum");
    page.click("#start");
    assert_near(&answer(&page), &[17.0, 1.0, 3.0], 1e-9);
}

#[test]
fn options_follow_the_solver_and_errors_sit_beside_their_fields() {
    let Some(page) = Browser::open(&[]) else { return };
    page.click("#start");
    page.wait_for("#error-objective", "fmincon needs this");
    page.type_in("#field-objective", "x(1)^2 + sine(x(2))");
    page.wait_for("#error-objective", "the nearest is sin");
    page.paste("#field-Aineq", "1,5\t2\n3\t4\n5\t6\n");
    page.wait_for(".size[data-name=Aineq]", "3×2");

    page.click("#options summary");
    page.choose("#option-Algorithm", "interior-point");
    page.wait_until("document.getElementById('option-MaxIter').placeholder === '1000'");
    page.type_in("#option-InitBarrierParam", "0.5");
    page.type_in("#option-MaxIter", "-7");
    page.wait_for("#error-MaxIter", "whole number");

    page.choose("#solver", "fminsearch");
    page.wait_for("#unused-options", "InitBarrierParam");
    assert!(page.text("#unused-fields").contains("Aineq"));
    assert_eq!(page.texts("#option-MaxIter, #option-InitBarrierParam, #field-Aineq"), ["-7"]);

    page.reload();
    page.choose("#solver", "fmincon");
    page.click("#options summary");
    page.wait_for("#option-InitBarrierParam", "0.5");
    assert_eq!(
        page.texts("#field-objective, #field-Aineq"),
        ["x(1)^2 + sine(x(2))", "1,5\t2\n3\t4\n5\t6\n"]
    );
    page.click("#reset");
    page.wait_until("document.getElementById('option-MaxIter').value === ''");
    page.click("#undo");
    page.wait_for("#option-MaxIter", "-7");
}

#[test]
fn it_works_from_the_keyboard() {
    let Some(page) = Browser::open(&["fzero"]) else { return };
    let tab_to = |id: &str| {
        let arrives = |_| {
            page.press(TAB);
            page.evaluate("document.activeElement.id") == id
        };
        assert!((0..40).any(arrives), "Tab never reaches {id}");
    };
    tab_to("field-objective");
    page.press(&format!("cos(x){TAB}1 2"));
    tab_to("start");
    page.press(ENTER);
    assert_near(&answer(&page), &[0.0, std::f64::consts::FRAC_PI_2], 1e-9);

    tab_to("show-examples");
    page.press(&format!("{ENTER}{ESCAPE}"));
    assert_eq!(page.evaluate("document.activeElement.id"), "show-examples");
    page.press(&format!("{ENTER}{ENTER}"));
    page.wait_for("#summary", "0.7864");
    let nameless = "[...document.querySelectorAll('textarea, select, input:not([hidden])')].filter(e => !e.labels.length)";
    assert_eq!(page.evaluate(&format!("{nameless}.map(e => e.id)")), json!([]));
}
