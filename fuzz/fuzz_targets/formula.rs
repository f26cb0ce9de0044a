//! Any text is refused with a message, or compiles to derivatives that agree with each other.
#![no_main]

use optimkit_io::formula::{Formula, Parameters, Scope};

fn compile(text: &str) -> Result<(), Box<dyn std::error::Error>> {
    let formula = Formula::parse(text)?;
    let x = [0.5, -2.0, 0.0];
    for parameters in [Parameters::Data(2), Parameters::Sample(2), Parameters::None] {
        let mut scope = Scope::new(x.len(), parameters);
        scope.define("a", &Formula::parse("x(1)*x(2)")?)?;
        let Ok(outputs) = scope.add(&formula) else { continue };
        let graph = &mut scope.graph;
        assert_eq!(graph.tape(&outputs).runner().run(&x, &[1.0, 3.0]).len(), outputs.len());
        let (jacobian, gradients) = (graph.jacobian(&outputs)?, graph.gradients(&outputs)?);
        assert_eq!(jacobian.at(&x, &[1.0, 3.0]).values().len(), gradients.tape().len());
        if parameters == Parameters::None {
            let h = graph.hessian(&outputs)?.at(&x, &vec![1.0; outputs.len()]);
            h.view().for_each(|i, j, v| assert_eq!(v.to_bits(), h[(j, i)].to_bits()));
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = compile(text) {
        assert!(!error.to_string().is_empty());
    }
});
