//! The trust-region subproblem in one or two dimensions, solved exactly
//! (Moré and Sorensen, "Computing a trust region step", *SIAM J. Sci. Stat. Comput.* 4, 1983).

/// A Newton step may overrun the radius by this factor, and still be taken whole.
const LEEWAY: f64 = 1.2;

/// `q(z) = gᵀz + ½ zᵀ[a b; b c] z`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Plane {
    pub(crate) g: [f64; 2],
    pub(crate) matrix: [f64; 3],
}

impl Plane {
    /// The model of a line, as a plane whose second direction is never taken.
    pub(crate) fn line(slope: f64, curvature: f64) -> Self {
        Self { g: [slope, 0.0], matrix: [curvature, 0.0, 1.0] }
    }

    /// The linear and the quadratic term of `q(z)`.
    pub(crate) fn terms(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [a, b, c] = self.matrix;
        [self.g[0] * x + self.g[1] * y, 0.5 * (a * x * x + c * y * y) + b * x * y]
    }

    /// The minimiser within `radius`, and whether it is the Newton step.
    pub(crate) fn minimise(&self, radius: f64) -> ([f64; 2], bool) {
        // One Jacobi rotation gives even a tiny eigenvalue to full accuracy.
        let [a, b, c] = self.matrix;
        let tau = (c - a) / (2.0 * b);
        let tan = if b == 0.0 { 0.0 } else { tau.signum() / (tau.abs() + length([1.0, tau])) };
        let cos = 1.0 / length([1.0, tan]);
        let sin = tan * cos;
        let eigenvalues = [a - tan * b, c + tan * b];
        let g = [cos * self.g[0] - sin * self.g[1], sin * self.g[0] + cos * self.g[1]];

        let newton = [-g[0] / eigenvalues[0], -g[1] / eigenvalues[1]];
        let is_newton = eigenvalues.iter().all(|&e| e > 0.0) && length(newton) <= LEEWAY * radius;
        let [x, y] = if is_newton { newton } else { on_boundary(eigenvalues, g, radius) };
        ([cos * x + sin * y, cos * y - sin * x], is_newton)
    }
}

#[inline]
pub(crate) fn length(z: [f64; 2]) -> f64 {
    optimkit_linalg::vector::norm(&z)
}

/// The minimiser on the circle, for a diagonal matrix: `zᵢ = −gᵢ / (gapᵢ + μ)`, where the gaps are
/// measured from the least eigenvalue.
fn on_boundary(eigenvalues: [f64; 2], g: [f64; 2], radius: f64) -> [f64; 2] {
    let low = usize::from(eigenvalues[1] < eigenvalues[0]);
    let gaps = eigenvalues.map(|e| e - eigenvalues[low]);
    let step = |mu: f64| [0, 1].map(|i| if g[i] == 0.0 { 0.0 } else { -g[i] / (gaps[i] + mu) });
    // This is below the root, from where Newton's method on 1/‖z‖ rises to it monotonically.
    let mut mu = (g[0].abs() / radius - gaps[0]).max(g[1].abs() / radius - gaps[1]).max(0.0);
    let mut z = step(mu);
    if mu == 0.0 && length(z) < radius {
        // The hard case: the gradient has no part along the lowest eigenvector. That is worth
        // following only if it curves down.
        if eigenvalues[low] < 0.0 {
            z[low] = (radius * radius - z[1 - low] * z[1 - low]).sqrt();
        }
        return z;
    }
    for _ in 0..50 {
        let norm = length(z);
        if !(norm > (1.0 + 1e-14) * radius) {
            break;
        }
        let term =
            |i: usize| if z[i] == 0.0 { 0.0 } else { (z[i] / norm).powi(2) / (gaps[i] + mu) };
        mu += (norm / radius - 1.0) / (term(0) + term(1));
        z = step(mu);
    }
    z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_the_disc_is_lower() {
        let matrices =
            [[2.0, 1.0, 3.0], [-1.0, 0.0, 2.0], [1.0, 4.0, 1.0], [0.0; 3], [-2.0, 0.0, -2.0]];
        for matrix in matrices {
            for g in [[0.0, 0.0], [0.0, 1.0], [30.0, -20.0], [1e-12, 0.1]] {
                let plane = Plane { g, matrix };
                let q = |z| plane.terms(z).iter().sum::<f64>();
                let (best, _) = plane.minimise(1.0);
                assert!(length(best) <= LEEWAY);
                for k in 0..3600 {
                    let (radius, angle) =
                        (f64::from(k % 10 + 1) / 10.0, f64::from(k / 10).to_radians());
                    let other = [radius * angle.cos(), radius * angle.sin()];
                    assert!(q(best) <= q(other) + 1e-12, "{plane:?}");
                }
            }
        }
    }
}
