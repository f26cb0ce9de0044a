//! Straight-line code for some outputs of a graph.

use std::sync::{Mutex, PoisonError};

use optimkit_core::IntoVector;

use crate::graph::{Id, Node};
use crate::{Binary, Term, Unary};

/// Computes a list of values from the unknowns and the parameters.
///
/// Each thread that runs it gets registers of its own, which are kept for the next run. After the
/// first, a run allocates nothing.
#[derive(Debug)]
pub struct Tape {
    /// The registers hold these constants, then the unknowns, the parameters, the result of each
    /// step, and last the outputs.
    constants: Vec<f64>,
    unknowns: Vec<u32>,
    parameters: Vec<u32>,
    steps: Vec<Step>,
    outputs: Vec<u32>,
    spare_registers: Mutex<Vec<Vec<f64>>>,
}

/// An operation on registers.
#[derive(Debug, Clone, Copy)]
enum Step {
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
}

impl Tape {
    pub(crate) fn new(nodes: &[Node], outputs: &[Id]) -> Self {
        let mut needed = vec![false; outputs.iter().max().map_or(0, |last| last.index() + 1)];
        outputs.iter().for_each(|id| needed[id.index()] = true);
        for i in (0..needed.len()).rev() {
            if needed[i] {
                nodes[i].operands().for_each(|a| needed[a.index()] = true);
            }
        }
        let mut order: Vec<usize> = (0..needed.len()).filter(|&i| needed[i]).collect();
        order.sort_by_key(|&i| match nodes[i] {
            Node::Constant(_) => 0,
            Node::Unknown(_) => 1,
            Node::Parameter(_) => 2,
            Node::Unary(..) | Node::Binary(..) => 3,
        });

        let (mut constants, mut unknowns, mut parameters, mut steps) =
            (vec![], vec![], vec![], vec![]);
        let mut register = vec![0; needed.len()];
        for (next, i) in (0..).zip(order) {
            register[i] = next;
            match nodes[i] {
                Node::Constant(bits) => constants.push(f64::from_bits(bits)),
                Node::Unknown(j) => unknowns.push(j),
                Node::Parameter(k) => parameters.push(k),
                Node::Unary(operation, a) => {
                    steps.push(Step::Unary(operation, register[a.index()]))
                }
                Node::Binary(operation, a, b) => {
                    steps.push(Step::Binary(operation, register[a.index()], register[b.index()]))
                }
            }
        }
        let outputs = outputs.iter().map(|id| register[id.index()]).collect();
        Self { constants, unknowns, parameters, steps, outputs, spare_registers: Mutex::default() }
    }

    /// The number of outputs.
    pub fn len(&self) -> usize {
        self.outputs.len()
    }

    /// Whether there is no output.
    pub fn is_empty(&self) -> bool {
        self.outputs.is_empty()
    }

    /// The number of operations in a run.
    pub fn operations(&self) -> usize {
        self.steps.len()
    }

    /// How many parameters a run needs.
    pub fn parameters(&self) -> usize {
        self.parameters.iter().max().map_or(0, |&last| last as usize + 1)
    }

    /// The code as terms, whose operands may be shared, and the index of each output among them.
    /// Parameters are [`Term::Data`].
    pub fn terms(&self) -> (Vec<Term>, Vec<usize>) {
        let constants = self.constants.iter().map(|&value| Term::Number(value));
        let unknowns = self.unknowns.iter().map(|&j| Term::Unknown(Some(j as usize)));
        let parameters = self.parameters.iter().map(|&k| Term::Data(Some(k as usize)));
        let steps = self.steps.iter().map(|&step| match step {
            Step::Unary(operation, a) => Term::Unary(operation, a as usize),
            Step::Binary(operation, a, b) => Term::Binary(operation, a as usize, b as usize),
        });
        let terms = constants.chain(unknowns).chain(parameters).chain(steps).collect();
        (terms, self.outputs.iter().map(|&r| r as usize).collect())
    }

    /// Borrows registers for one or more runs.
    pub fn runner(&self) -> Runner<'_> {
        let spare = self.spare_registers.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let registers = spare.unwrap_or_else(|| {
            let mut registers = self.constants.clone();
            registers.resize(self.first_step() + self.steps.len() + self.outputs.len(), 0.0);
            registers
        });
        Runner { tape: self, registers }
    }

    fn first_step(&self) -> usize {
        self.constants.len() + self.unknowns.len() + self.parameters.len()
    }

    /// MATLAB's `min` and `max` pass over NaN, as from `0/0`. But our NaN also stands for a
    /// complex number, which they would return, so it is traced to its origin.
    #[cold]
    fn extreme_of_nan(&self, registers: &[f64], a: u32, b: u32) -> f64 {
        let is_nan = |&r: &u32| registers[r as usize].is_nan();
        let (mut origin, other) = if is_nan(&a) { (a, b) } else { (b, a) };
        while let Some(step) =
            (origin as usize).checked_sub(self.first_step()).map(|i| self.steps[i])
        {
            let (operands, may_be_complex) = match step {
                Step::Unary(f, a) => (
                    [a, a],
                    matches!(
                        f,
                        Unary::Sqrt | Unary::Log | Unary::Log10 | Unary::Asin | Unary::Acos
                    ),
                ),
                Step::Binary(Binary::Min | Binary::Max, ..) => return f64::NAN,
                Step::Binary(f, a, b) => ([a, b], f == Binary::Power),
            };
            match operands.into_iter().find(is_nan) {
                Some(earlier) => origin = earlier,
                None if may_be_complex => return f64::NAN,
                None => break,
            }
        }
        registers[other as usize]
    }
}

/// A [`Tape`] with registers to run in.
#[derive(Debug)]
pub struct Runner<'a> {
    tape: &'a Tape,
    registers: Vec<f64>,
}

impl Runner<'_> {
    /// The outputs at `x`.
    ///
    /// # Panics
    /// If `x` or `parameters` is shorter than the formulas need.
    pub fn run(&mut self, x: &[f64], parameters: &[f64]) -> &[f64] {
        let tape = self.tape;
        let first = tape.first_step();
        let (registers, outputs) = self.registers.split_at_mut(first + tape.steps.len());
        let unknowns = tape.unknowns.iter().map(|&j| x[j as usize]);
        let inputs = unknowns.chain(tape.parameters.iter().map(|&k| parameters[k as usize]));
        inputs.enumerate().for_each(|(i, value)| registers[tape.constants.len() + i] = value);
        for (i, &step) in tape.steps.iter().enumerate() {
            registers[first + i] = match step {
                Step::Unary(operation, a) => operation.apply(registers[a as usize]),
                Step::Binary(operation, a, b) => {
                    let value = operation.apply(registers[a as usize], registers[b as usize]);
                    if matches!(operation, Binary::Min | Binary::Max) && value.is_nan() {
                        tape.extreme_of_nan(registers, a, b)
                    } else {
                        value
                    }
                }
            };
        }
        outputs
            .iter_mut()
            .zip(&tape.outputs)
            .for_each(|(output, &r)| *output = registers[r as usize]);
        outputs
    }

    /// The outputs of the last run.
    pub fn outputs(&self) -> &[f64] {
        &self.registers[self.registers.len() - self.tape.len()..]
    }
}

/// A solver takes the outputs from the registers, with no vector in between.
impl IntoVector for Runner<'_> {
    optimkit_core::seal!();

    fn append_to(&self, out: &mut Vec<f64>) {
        out.extend_from_slice(self.outputs());
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        let mut spare = self.tape.spare_registers.lock().unwrap_or_else(PoisonError::into_inner);
        spare.push(std::mem::take(&mut self.registers));
    }
}
