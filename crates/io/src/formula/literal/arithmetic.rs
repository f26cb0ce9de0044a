//! The operations on typed matrices. An error is its cause alone; the parser adds the place.

use optimkit_core::{Matrix, sparse, spelling};

use crate::error::quoted;
use crate::formula::names::CONSTANTS;
use crate::limits;
use optimkit_expression::{Binary, Unary};

pub type Outcome<T = Matrix> = Result<T, String>;

/// The functions that build matrices, with how each is called.
const BUILDERS: [(&str, &str); 7] = [
    ("zeros", "zeros(m, n)"),
    ("ones", "ones(m, n)"),
    ("eye", "eye(n)"),
    ("speye", "speye(n)"),
    ("diag", "diag(vector)"),
    ("linspace", "linspace(first, last, n)"),
    ("sparse", "sparse(i, j, v, m, n)"),
];

pub fn scalar(value: f64) -> Matrix {
    Matrix::from_fn(1, 1, |_, _| value)
}

fn dense(m: usize, n: usize, entry: impl FnMut(usize, usize) -> f64) -> Outcome {
    if m.saturating_mul(n) > limits::DIMENSION {
        return Err(format!("{m}-by-{n} is beyond the limit of {} entries", limits::DIMENSION));
    }
    Ok(Matrix::from_fn(m, n, entry))
}

fn size(a: &Matrix) -> String {
    format!("{}-by-{}", a.nrows(), a.ncols())
}

fn number(a: &Matrix) -> Outcome<f64> {
    if a.shape() == (1, 1) {
        Ok(a[(0, 0)])
    } else {
        Err(format!("expected one number, but found a {} matrix", size(a)))
    }
}

fn whole(value: f64, least: usize, most: usize) -> Outcome<usize> {
    if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) {
        return Ok(value as usize);
    }
    Err(format!("{value} is not a whole number from {least} to {most}"))
}

fn count(a: &Matrix) -> Outcome<usize> {
    whole(number(a)?, 0, limits::DIMENSION)
}

fn entries(a: &Matrix) -> Outcome<Vec<f64>> {
    dense(a.nrows(), a.ncols(), |i, j| a[(i, j)]).map(|a| a.values().to_vec())
}

pub fn transposed(a: &Matrix) -> Matrix {
    a.as_sparse().map_or_else(|| a.view().transposed(), |a| sparse::transpose(a).into())
}

/// Tests that `b` can go below `a`, or beside it.
pub fn check_fit(a: &Matrix, b: &Matrix, is_below: bool) -> Outcome<()> {
    match is_below {
        _ if a.is_empty() || b.is_empty() => Ok(()),
        true if a.ncols() != b.ncols() => Err(format!(
            "this row has length {}, but the first has length {}",
            b.ncols(),
            a.ncols()
        )),
        false if a.nrows() != b.nrows() => {
            Err(format!("a {} matrix cannot go beside a {} one", size(b), size(a)))
        }
        _ => Ok(()),
    }
}

/// `blocks` below or beside each other. The result is sparse if one of them is.
pub fn join(mut blocks: Vec<Matrix>, is_below: bool) -> Outcome {
    blocks.retain(|block| !block.is_empty());
    if blocks.len() <= 1 {
        return Ok(blocks.pop().unwrap_or_default());
    }
    let (mut shape, mut triplets) = ((0, 0), Vec::new());
    for block in &blocks {
        check_fit(&blocks[0], block, is_below)?;
        let (top, left) = if is_below { (shape.0, 0) } else { (0, shape.1) };
        block.view().for_each(|i, j, value| triplets.push((top + i, left + j, value)));
        shape = (top + block.nrows(), left + block.ncols());
        if triplets.len().max(shape.0).max(shape.1) > limits::DIMENSION {
            return Err(format!("this is beyond the limit of {} entries", limits::DIMENSION));
        }
    }
    if blocks.iter().any(|block| block.as_sparse().is_some()) {
        return Ok(sparse::from_triplets(shape.0, shape.1, triplets).into());
    }
    let mut joined = dense(shape.0, shape.1, |_, _| 0.0)?;
    let values = joined.values_mut();
    triplets.into_iter().for_each(|(i, j, value)| values[i + j * shape.0] = value);
    Ok(joined)
}

pub fn range(from: &Matrix, step: &Matrix, to: &Matrix) -> Outcome {
    let (from, step, to) = (number(from)?, number(step)?, number(to)?);
    let steps = (to - from) / step;
    if !steps.is_finite() {
        return Err("a range needs finite ends, and a step other than 0".into());
    }
    // Rounding must not lose the last entry of 0:0.1:0.3.
    dense(1, ((steps + 1e-10).floor() + 1.0) as usize, |_, j| from + step * j as f64)
}

/// `f` of each entry. A sparse matrix stays so if `f` keeps 0.
fn map(mut a: Matrix, f: impl Fn(f64) -> f64) -> Outcome {
    if a.as_sparse().is_some() && f(0.0) != 0.0 {
        return dense(a.nrows(), a.ncols(), |i, j| f(a[(i, j)]));
    }
    // Adding 0 turns -0 into 0.
    a.values_mut().iter_mut().for_each(|value| *value = f(*value) + 0.0);
    Ok(a)
}

pub fn unary(function: Unary, a: Matrix) -> Outcome {
    map(a, |value| function.apply(value))
}

/// `a` and `b` combined entry by entry, which is what a dotted operator asks for.
pub fn binary(operation: Binary, is_dotted: bool, a: &Matrix, b: &Matrix) -> Outcome {
    let by_entry = is_dotted || matches!(operation, Binary::Add | Binary::Subtract);
    let scales = operation == Binary::Multiply;
    match (number(a), number(b)) {
        (left, Ok(right)) if by_entry || left.is_ok() || operation != Binary::Power => {
            map(a.clone(), |value| operation.apply(value, right))
        }
        (Ok(left), _) if by_entry || scales => map(b.clone(), |value| operation.apply(left, value)),
        _ if !by_entry => {
            Err("there is no matrix algebra here; .*, ./ and .^ work by entry".into())
        }
        _ if a.shape() != b.shape() => Err(format!("the sizes {} and {} differ", size(a), size(b))),
        _ => dense(a.nrows(), a.ncols(), |i, j| operation.apply(a[(i, j)], b[(i, j)])),
    }
}

/// A function or a constant.
pub fn call(name: &str, mut arguments: Vec<Matrix>) -> Outcome {
    let shape = || match &arguments[..] {
        [] => Ok((1, 1)),
        [n] => count(n).map(|n| (n, n)),
        [m, n] => Ok((count(m)?, count(n)?)),
        _ => Err(format!("write {name}(m, n)")),
    };
    let fills = [("zeros", 0.0), ("ones", 1.0), ("NaN", f64::NAN), ("nan", f64::NAN)];
    if let Some((_, value)) = fills.into_iter().chain(CONSTANTS).find(|fill| fill.0 == name)
        && (arguments.is_empty() || !["pi", "eps"].contains(&name))
    {
        return shape().and_then(|(m, n)| dense(m, n, |_, _| value));
    }
    match (name, &arguments[..]) {
        ("eye", _) => shape().and_then(|(m, n)| dense(m, n, |i, j| f64::from(i == j))),
        ("speye", _) => shape()
            .map(|(m, n)| sparse::from_triplets(m, n, (0..m.min(n)).map(|i| (i, i, 1.0))).into()),
        ("diag", [v]) if v.nrows().min(v.ncols()) == 1 => {
            let v = entries(v)?;
            dense(v.len(), v.len(), |i, j| if i == j { v[i] } else { 0.0 })
        }
        ("linspace", [first, last, n]) => {
            let (first, last, n) = (number(first)?, number(last)?, count(n)?);
            let between = |j: usize| first + (last - first) * j as f64 / (n - 1) as f64;
            dense(1, n, |_, j| if j + 1 == n { last } else { between(j) })
        }
        ("sparse", [a]) => Ok(a.view().to_sparse().into()),
        ("sparse", [i, j, v, m, n]) => {
            let (i, j, v, m, n) = (entries(i)?, entries(j)?, entries(v)?, count(m)?, count(n)?);
            if i.len() != j.len() || (v.len() != i.len() && v.len() != 1) {
                return Err("i, j and v must be equally long".into());
            }
            let entry = |k| Ok((whole(i[k], 1, m)? - 1, whole(j[k], 1, n)? - 1, v[k % v.len()]));
            let triplets = (0..i.len()).map(entry).collect::<Outcome<Vec<_>>>()?;
            Ok(sparse::from_triplets(m, n, triplets).into())
        }
        _ => {
            let function = Unary::FUNCTIONS.iter().find(|f| f.0 == name && arguments.len() == 1);
            if let Some(function) = function {
                return unary(function.1, arguments.swap_remove(0));
            }
            if let Some(builder) = BUILDERS.iter().find(|builder| builder.0 == name) {
                return Err(format!("write {}", builder.1));
            }
            let known = BUILDERS.map(|b| b.0).into_iter().chain(CONSTANTS.map(|c| c.0));
            let nearest = spelling::nearest(name, known.chain(Unary::FUNCTIONS.map(|f| f.0)));
            Err(match nearest.filter(|nearest| *nearest != name) {
                Some(nearest) => {
                    format!("{} is not defined; the nearest name is {nearest}", quoted(name))
                }
                None => format!("{name} does not take {} arguments", arguments.len()),
            })
        }
    }
}
