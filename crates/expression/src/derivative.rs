//! Exact derivatives, made by adding nodes to the graph.
//!
//! Only first derivatives have rules: a Hessian is the Jacobian of a gradient. A sweep visits just
//! the nodes that its output depends on, so the work follows the nonzeros.

use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use optimkit_core::Matrix;
use optimkit_core::sparse::{self, Sparse};

use crate::graph::Node;
use crate::{Binary, Graph, Id, Tape, Unary};
use crate::{MAX_OPERATIONS, TooDense};

type Result<T> = std::result::Result<T, TooDense>;

/// Up to this many unknowns, a tall Jacobian is swept by columns. By rows, the outputs of a
/// recurrence would each retrace all earlier steps.
const FEW_UNKNOWNS: usize = 64;

/// A sparse matrix of formulas.
#[derive(Debug)]
pub struct Derivative {
    pattern: Sparse,
    tape: Tape,
}

impl Derivative {
    /// Ones where an entry can be other than zero.
    pub fn pattern(&self) -> &Sparse {
        &self.pattern
    }

    /// The code for the entries of the pattern, column by column.
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// The value at `x`, as a new sparse matrix.
    pub fn at(&self, x: &[f64], parameters: &[f64]) -> Matrix {
        let mut matrix = Matrix::from(self.pattern.clone());
        self.fill(x, parameters, matrix.values_mut());
        matrix
    }

    /// Writes the entries of the pattern at `x`, column by column.
    pub fn fill(&self, x: &[f64], parameters: &[f64], values: &mut [f64]) {
        values.copy_from_slice(self.tape.runner().run(x, parameters));
    }

    /// Visits the entries of the pattern at `x`, as `(row, column, value)`.
    pub fn for_each(
        &self,
        x: &[f64],
        parameters: &[f64],
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let mut runner = self.tape.runner();
        let entries = sparse::triplets(self.pattern.as_ref()).zip(runner.run(x, parameters));
        entries.for_each(|((i, j, _), &value)| visit(i, j, value));
    }
}

/// An entry of a matrix of formulas: row, column and node.
type Entry = (usize, usize, Id);

impl Graph {
    /// The Jacobian of `outputs`: a row for each, and a column for each unknown.
    pub fn jacobian(&mut self, outputs: &[Id]) -> Result<Derivative> {
        let entries = self.partials(outputs)?;
        Ok(self.derivative((outputs.len(), self.unknowns), entries))
    }

    /// The gradients of `outputs` as columns, which is the Jacobian's transpose.
    pub fn gradients(&mut self, outputs: &[Id]) -> Result<Derivative> {
        let entries = self.partials(outputs)?.into_iter().map(|(i, j, id)| (j, i, id));
        Ok(self.derivative((self.unknowns, outputs.len()), entries.collect()))
    }

    /// The Hessian of the Lagrangian `Σ λᵢ outputs[i]`, with both triangles. Its parameters are the
    /// multipliers `λ`, so the outputs must have none of their own.
    pub fn hessian(&mut self, outputs: &[Id]) -> Result<Derivative> {
        let mut sweep = ReverseSweep::default();
        for (k, &output) in (0..).zip(outputs) {
            let multiplier = self.insert(Node::Parameter(k));
            sweep.accumulate(self, output, multiplier);
        }
        let (unknowns, gradient): (Vec<_>, Vec<_>) = sweep.finish(self)?.into_iter().unzip();
        let mut entries = Vec::new();
        for (row, j, id) in self.partials(&gradient)? {
            // One triangle is mirrored, so the matrix is symmetric to the bit.
            let i = unknowns[row];
            entries.extend(
                (i >= j).then_some((i, j, id)).into_iter().chain((i > j).then_some((j, i, id))),
            );
        }
        Ok(self.derivative((self.unknowns, self.unknowns), entries))
    }

    fn derivative(&self, (nrows, ncols): (usize, usize), mut entries: Vec<Entry>) -> Derivative {
        entries.sort_unstable_by_key(|&(i, j, _)| (j, i));
        let pattern =
            sparse::from_triplets(nrows, ncols, entries.iter().map(|&(i, j, _)| (i, j, 1.0)));
        let outputs: Vec<Id> = entries.iter().map(|entry| entry.2).collect();
        Derivative { pattern, tape: self.tape(&outputs) }
    }

    /// The nonzero entries of the Jacobian.
    fn partials(&mut self, outputs: &[Id]) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        if self.unknowns <= FEW_UNKNOWNS && outputs.len() > 2 * self.unknowns {
            for j in 0..self.unknowns {
                let tangents = self.forward_sweep(j, outputs)?;
                entries.extend(
                    outputs
                        .iter()
                        .enumerate()
                        .filter_map(|(i, id)| Some((i, j, tangents[id.index()]?))),
                );
            }
        } else {
            let (mut sweep, one) = (ReverseSweep::default(), self.constant(1.0));
            for (i, &output) in outputs.iter().enumerate() {
                sweep.accumulate(self, output, one);
                entries.extend(sweep.finish(self)?.into_iter().map(|(j, id)| (i, j, id)));
            }
        }
        entries.retain(|entry| self.value(entry.2) != Some(0.0));
        Ok(entries)
    }

    /// The derivative by unknown `j` of every node up to the last of `outputs`.
    fn forward_sweep(&mut self, j: usize, outputs: &[Id]) -> Result<Vec<Option<Id>>> {
        let mut tangents: Vec<Option<Id>> = Vec::new();
        for id in (0..outputs.iter().max().map_or(0, |last| last.0 + 1)).map(Id) {
            let node = self.nodes[id.index()];
            let mut tangent = (node == Node::Unknown(j as u32)).then(|| self.constant(1.0));
            for (place, operand) in node.operands().enumerate() {
                if let Some(term) =
                    tangents[operand.index()].and_then(|inner| self.chain(id, place, inner))
                {
                    tangent = Some(self.plus(tangent, term));
                }
            }
            tangents.push(tangent);
            if self.nodes.len() > MAX_OPERATIONS {
                return Err(TooDense);
            }
        }
        Ok(tangents)
    }

    fn plus(&mut self, sum: Option<Id>, term: Id) -> Id {
        sum.map_or(term, |sum| self.binary(Binary::Add, sum, term))
    }

    /// `factor` times the derivative of node `y` by its operand in `place`, unless that is zero.
    fn chain(&mut self, y: Id, place: usize, factor: Id) -> Option<Id> {
        let slope = match self.nodes[y.index()] {
            Node::Unary(function, a) => self.unary_slope(function, a, y),
            Node::Binary(function, a, b) => self.binary_slope(function, place, (a, b), y),
            _ => return None,
        };
        let product = self.binary(Binary::Chain, slope, factor);
        (self.value(product) != Some(0.0)).then_some(product)
    }

    /// The derivative of `y = function(a)`.
    fn unary_slope(&mut self, function: Unary, a: Id, y: Id) -> Id {
        use Binary::{Add, Divide, Multiply, Subtract};
        use Unary::*;
        match function {
            Negate => self.constant(-1.0),
            Sign => self.constant(0.0),
            Exp => y,
            Abs => self.unary(Sign, a),
            Sin => self.unary(Cos, a),
            Sinh => self.unary(Cosh, a),
            Cosh => self.unary(Sinh, a),
            Cos => self.composed(a, [Sin, Negate]),
            Square => self.with(2.0, Multiply, a),
            Sqrt => self.with(0.5, Divide, y),
            Log => self.with(1.0, Divide, a),
            Log10 => self.with(LOG10_E, Divide, a),
            Tan | Tanh => {
                // Not 1 - y², which cancels where tanh saturates.
                let square = self.composed(a, [if function == Tan { Cos } else { Cosh }, Square]);
                self.with(1.0, Divide, square)
            }
            Atan => {
                let square = self.unary(Square, a);
                let denominator = self.with(1.0, Add, square);
                self.with(1.0, Divide, denominator)
            }
            Asin | Acos => {
                let square = self.unary(Square, a);
                let complement = self.with(1.0, Subtract, square);
                let root = self.unary(Sqrt, complement);
                self.with(if function == Asin { 1.0 } else { -1.0 }, Divide, root)
            }
            Erf => {
                let bell = self.composed(a, [Square, Negate, Exp]);
                self.with(FRAC_2_SQRT_PI, Multiply, bell)
            }
        }
    }

    /// The derivative of `y = function(a, b)` by `a` (place 0) or by `b` (place 1).
    fn binary_slope(&mut self, function: Binary, place: usize, (a, b): (Id, Id), y: Id) -> Id {
        use Binary::*;
        match (function, place) {
            (Equal, _) => self.constant(0.0),
            (Add, _) | (Subtract, 0) => self.constant(1.0),
            (Subtract, _) => self.constant(-1.0),
            (Multiply | Chain, 0) => b,
            (Multiply | Chain, _) => a,
            (Divide, 0) => self.with(1.0, Divide, b),
            (Divide, _) => {
                let minus_y = self.unary(Unary::Negate, y);
                self.binary(Divide, minus_y, b)
            }
            (Power, 0) => {
                let exponent = self.with(-1.0, Add, b);
                let power = self.binary(Power, a, exponent);
                self.binary(Chain, b, power)
            }
            (Power, _) => {
                let logarithm = self.unary(Unary::Log, a);
                self.binary(Chain, y, logarithm)
            }
            (Atan2, _) => {
                let (a2, b2) = (self.unary(Unary::Square, a), self.unary(Unary::Square, b));
                let radius2 = self.binary(Add, a2, b2);
                let numerator = if place == 0 { b } else { self.unary(Unary::Negate, a) };
                self.binary(Divide, numerator, radius2)
            }
            (Min | Max, 0) => self.binary(Equal, y, a),
            (Min | Max, _) => {
                let is_first = self.binary(Equal, y, a);
                self.with(1.0, Subtract, is_first)
            }
        }
    }

    fn with(&mut self, constant: f64, operation: Binary, b: Id) -> Id {
        let a = self.constant(constant);
        self.binary(operation, a, b)
    }

    /// Applies `functions` to `a`, the first one first.
    fn composed<const N: usize>(&mut self, a: Id, functions: [Unary; N]) -> Id {
        functions.into_iter().fold(a, |a, function| self.unary(function, a))
    }
}

/// Carries adjoints from outputs down to the unknowns.
#[derive(Default)]
struct ReverseSweep {
    adjoints: Vec<Option<Id>>,
    /// The nodes with an adjoint. The latest has no user left, so its adjoint is complete.
    pending: BinaryHeap<Id>,
    visits: usize,
}

impl ReverseSweep {
    fn accumulate(&mut self, graph: &mut Graph, node: Id, term: Id) {
        if self.adjoints.len() <= node.index() {
            self.adjoints.resize(node.index() + 1, None);
        }
        let adjoint = &mut self.adjoints[node.index()];
        if adjoint.is_none() {
            self.pending.push(node);
        }
        *adjoint = Some(graph.plus(*adjoint, term));
    }

    /// The adjoints of the unknowns. The sweep is then ready for other outputs.
    fn finish(&mut self, graph: &mut Graph) -> Result<Vec<(usize, Id)>> {
        let mut gradient = Vec::new();
        while let Some(id) = self.pending.pop() {
            let Some(adjoint) = self.adjoints[id.index()].take() else { continue };
            let node = graph.nodes[id.index()];
            if let Node::Unknown(j) = node {
                gradient.push((j as usize, adjoint));
            }
            for (place, operand) in node.operands().enumerate() {
                if graph.varies[operand.index()]
                    && let Some(term) = graph.chain(id, place, adjoint)
                {
                    self.accumulate(graph, operand, term);
                }
            }
            self.visits += 1;
            if self.visits.max(graph.nodes.len()) > MAX_OPERATIONS {
                return Err(TooDense);
            }
        }
        Ok(gradient)
    }
}
