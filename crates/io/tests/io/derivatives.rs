use optimkit_core::Matrix;
use optimkit_expression::{Graph, Id};
use optimkit_io::formula::{Formula, Parameters, Scope};

fn compile(n: usize, parameters: Parameters, text: &str) -> (Graph, Vec<Id>) {
    let mut scope = Scope::new(n, parameters);
    let outputs = scope.add(&Formula::parse(text).unwrap()).unwrap();
    (scope.graph, outputs)
}

/// Asserts that `exact` is the Jacobian of `f` at `x`. Central differences are taken with a range
/// of steps, since no one step suits every scale, and one of them must agree.
pub fn assert_jacobian(name: &str, exact: &Matrix, x: &[f64], f: impl Fn(&[f64]) -> Vec<f64>) {
    for j in 0..x.len() {
        let mut agrees = vec![false; exact.nrows()];
        for power in 2..=9 {
            let step = 10f64.powi(-power) * if x[j] == 0.0 { 1.0 } else { x[j].abs() };
            let [above, below] =
                [step, -step].map(|step| f(&[&x[..j], &[x[j] + step], &x[j + 1..]].concat()));
            for i in 0..exact.nrows() {
                let error = ((above[i] - below[i]) / (2.0 * step) - exact[(i, j)]).abs();
                // At the shortest steps, rounding would excuse anything.
                let rounding = if power <= 6 { 1e-15 * above[i].abs() / step } else { 0.0 };
                agrees[i] |= error <= 1e-6 * exact[(i, j)].abs() + 1e-9 + rounding;
            }
        }
        if let Some(i) = agrees.iter().position(|agrees| !agrees) {
            panic!("{name}: entry ({i}, {j}) is {}, which no difference confirms", exact[(i, j)]);
        }
    }
}

/// Checks the Jacobian, its transpose and the Hessian of a weighted sum.
pub fn assert_derivatives(name: &str, graph: &mut Graph, outputs: &[Id], x: &[f64]) {
    let (tape, jacobian) = (graph.tape(outputs), graph.jacobian(outputs).unwrap());
    assert_jacobian(name, &jacobian.at(x, &[]), x, |x| tape.runner().run(x, &[]).to_vec());
    assert_eq!(
        graph.gradients(outputs).unwrap().at(x, &[]),
        jacobian.at(x, &[]).view().transposed()
    );

    let weights: Vec<f64> = (1..=outputs.len()).map(|k| (k as f64).cos()).collect();
    let hessian = graph.hessian(outputs).unwrap().at(x, &weights);
    assert_jacobian(&format!("Hessian of {name}"), &hessian, x, |x| {
        let mut gradient = vec![0.0; x.len()];
        jacobian.at(x, &[]).view().transpose_mul_add(1.0, &weights, &mut gradient);
        gradient
    });
}

#[test]
fn every_operation_agrees_with_differences() {
    let unary =
        "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt abs sign erf -".split(' ');
    let binary = [
        "x(1)/x(2)",
        "x(1)^x(2)",
        "2^x(1)*x(2)^3",
        "(-x(1))^-3",
        "x(1)*x(1)",
        "atan2(x(1), -x(2))",
        "min(x(1)^2, x(2)^3)",
        "max(x(1)^2, x(2)^3)",
    ];
    let formulas: Vec<String> =
        unary.map(|f| format!("{f}(x(1)*x(2))*x(2)")).chain(binary.map(String::from)).collect();
    // Alone they are swept in reverse, and together forwards.
    for text in formulas.iter().chain([&format!("[{}]", formulas.join("; "))]) {
        let (mut graph, outputs) = compile(2, Parameters::None, text);
        assert_derivatives(text, &mut graph, &outputs, &[0.4, 1.3]);
    }
}

#[test]
fn a_power_of_zero_data_has_a_finite_slope() {
    let (mut graph, model) = compile(2, Parameters::Data(1), "x(1)*xdata.^x(2) + sqrt(x(1)*xdata)");
    assert_eq!(graph.jacobian(&model).unwrap().at(&[2.0, 1.5], &[0.0]).to_rows(), [[0.0, 0.0]]);
}

#[test]
fn a_hundred_thousand_unknowns_keep_their_sparsity() {
    let n = 100_000;
    let terms: Vec<_> =
        (1..n).map(|i| format!("100*(x({}) - x({i})^2)^2 + (1 - x({i}))^2", i + 1)).collect();
    let (mut graph, f) = compile(n, Parameters::None, &terms.join(" + "));
    let hessian = graph.hessian(&f).unwrap().at(&vec![1.0; n], &[1.0]);
    assert_eq!(hessian.values().len(), 3 * n - 2);
    assert_eq!(
        [hessian[(0, 0)], hessian[(7, 7)], hessian[(7, 8)], hessian[(n - 1, n - 1)]],
        [802.0, 1002.0, -400.0, 200.0]
    );
}

#[test]
fn the_outputs_of_a_recurrence_take_linear_work() {
    let steps = 10_000;
    let mut scope = Scope::new(1, Parameters::None);
    scope.define("y0", &Formula::parse("1").unwrap()).unwrap();
    let mut outputs = Vec::new();
    for k in 1..=steps {
        scope.define(&format!("y{k}"), &Formula::parse(&format!("x*y{}", k - 1)).unwrap()).unwrap();
        outputs.extend(scope.add(&Formula::parse(&format!("y{k}")).unwrap()).unwrap());
    }
    let jacobian = scope.graph.jacobian(&outputs).unwrap();
    assert!(jacobian.tape().operations() < 4 * steps);
    assert_eq!(jacobian.at(&[1.0], &[])[(steps - 1, 0)], steps as f64);
}

#[test]
fn evaluation_allocates_nothing_after_the_first() {
    let (mut graph, outputs) = compile(2, Parameters::None, "[exp(x(1)*x(2)); max(x(1), x(2))^3]");
    let (tape, hessian) = (graph.tape(&outputs), graph.hessian(&outputs).unwrap());
    let (mut dense, mut sparse) = ([[0.0; 2]; 2], [0.0; 4]);
    let mut evaluate = || {
        assert_eq!(tape.runner().run(&[0.0, 2.0], &[]), [1.0, 8.0]);
        hessian.for_each(&[0.0, 2.0], &[1.0, 1.0], |i, j, value| dense[i][j] = value);
        hessian.fill(&[0.0, 2.0], &[1.0, 1.0], &mut sparse);
    };
    assert!(allocation_counter::measure(&mut evaluate).count_total > 0);
    assert_eq!(allocation_counter::measure(evaluate).count_total, 0);
    assert_eq!((dense, sparse), ([[4.0, 1.0], [1.0, 12.0]], [4.0, 1.0, 1.0, 12.0]));
}
