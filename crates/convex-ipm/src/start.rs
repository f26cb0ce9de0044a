//! The starting point of Mehrotra (*SIAM J. Optim.* 2, 1992, section 7), extended to a Hessian and
//! to any kind of limit.

use crate::newton::Newton;

/// The weight that draws an unknown with no limit towards zero, where others have 1.
const FREE_WEIGHT: f64 = 1e-4;
/// A slack this many times the median belongs to a limit that stands for infinity.
const FAR: f64 = 1e6;

/// Takes least-squares estimates of the primal and of the dual unknowns, and shifts them inside.
pub fn mehrotra(newton: &mut Newton, solution: &mut [f64]) {
    let Newton { form, point, hx, .. } = newton;
    let n = form.n;
    let mut sides = vec![0.0f64; form.len()];
    form.sides.iter().for_each(|side| sides[side.index] += 1.0);

    // The point of `A x = w` nearest to the smallest `v` within the limits.
    for i in 0..form.len() {
        let (lower, upper) = form.limits(i);
        let weight = if sides[i] > 0.0 { 1.0 } else { FREE_WEIGHT };
        point.v[i] = 0.0f64.max(lower).min(upper);
        (form.kkt.diagonal[i], solution[i]) = match i < n {
            true => (form.hessian_diagonal[i].max(0.0) + weight, weight * point.v[i]),
            false => (if lower == upper { 0.0 } else { -weight.recip() }, point.v[i]),
        };
    }
    form.kkt.factor_quasi_definite([0.0, 1e-8]);
    form.kkt.solve_in_place(solution);
    point.v[..n].copy_from_slice(&solution[..n]);
    (n..form.len()).for_each(|i| point.v[i] -= form.kkt.diagonal[i] * solution[i]);

    // The smallest multipliers that balance the gradient there.
    form.hessian_times(&point.v, hx);
    solution.fill(0.0);
    (0..n).for_each(|j| solution[j] = -form.cost[j] - hx[j]);
    let gradient = solution.iter().map(|g| g.abs()).sum::<f64>() / n.max(1) as f64;
    form.kkt.solve_in_place(solution);
    point.y.copy_from_slice(&solution[n..]);
    for (k, side) in form.sides.iter().enumerate() {
        point.s[k] = side.clearance(&point.v);
        point.z[k] = -side.sign * solution[side.index] / sides[side.index];
    }
    if !point.s.is_empty() {
        shift_inside(&mut point.s, &mut point.z, gradient);
    }
}

/// Makes `s` and `z` positive and their products comparable. A start that is too small jams, so
/// the shifts have floors. A far limit would drag every slack after it, and gets a small
/// multiplier instead.
fn shift_inside(s: &mut [f64], z: &mut [f64], gradient: f64) {
    let mut sizes: Vec<f64> = s.iter().map(|s| s.abs()).collect();
    let far = FAR * sizes.select_nth_unstable_by((s.len() - 1) / 2, f64::total_cmp).1.max(1.0);
    let mean = sizes.iter().filter(|&&size| size <= far).sum::<f64>() / s.len() as f64;
    let [reach, _] = [(&mut *s, 0.1 * mean), (&mut *z, gradient)].map(|(values, floor)| {
        let shift = values.iter().fold(floor.max(1.0), |shift, v| shift.max(-1.5 * v));
        values.iter_mut().for_each(|v| *v += shift);
        shift
    });
    let far = far + reach;
    let near = || s.iter().zip(&*z).filter(|(s, _)| **s <= far);
    let gap: f64 = near().map(|(s, z)| s * z).sum();
    let (slacks, multipliers) = near().fold((0.0, 0.0), |sums, (s, z)| (sums.0 + s, sums.1 + z));
    let product = gap / near().count() as f64;
    for (s, z) in s.iter_mut().zip(z) {
        if *s <= far {
            (*s, *z) = (*s + 0.5 * gap / multipliers, *z + 0.5 * gap / slacks);
        } else {
            *z = product / *s;
        }
    }
}
