//! Where each unknown is probed.

/// The rule for finite-difference steps.
#[derive(Debug, Clone)]
pub struct Steps<'a> {
    /// Whether differences are central.
    pub central: bool,
    /// The relative step of each unknown, if not the usual one.
    pub relative: Option<Vec<f64>>,
    /// The typical size of each unknown, if not 1.
    pub typical: Option<Vec<f64>>,
    /// The smallest step.
    pub smallest: f64,
    /// The largest step.
    pub largest: f64,
    /// The lower and upper bounds, if there are any.
    pub bounds: Option<(&'a [f64], &'a [f64])>,
    /// Whether a step is shortened so as to stay between bounds that are close together.
    pub strictly_inside: bool,
    /// Whether an unknown whose bounds coincide is probed all the same, beyond them.
    pub probes_fixed: bool,
    /// The smallest and the largest step that the user chose. The defaults give way to these once
    /// the steps follow the unknowns' sizes.
    pub chosen_limits: (f64, f64),
    /// Whether `typical` holds those sizes.
    pub is_sized: bool,
}

impl Default for Steps<'_> {
    fn default() -> Self {
        Self {
            central: false,
            relative: None,
            typical: None,
            smallest: 0.0,
            largest: f64::INFINITY,
            bounds: None,
            strictly_inside: false,
            probes_fixed: false,
            chosen_limits: (0.0, f64::INFINITY),
            is_sized: false,
        }
    }
}

/// The offsets at which one unknown is probed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stencil {
    /// None: the unknown is fixed, and its derivative is taken as 0.
    Fixed,
    /// `h`.
    Forward(f64),
    /// `h` and `-h`.
    Central(f64),
    /// `h` and `2h`: as accurate as a central difference, from one side.
    OneSided(f64),
}

impl Stencil {
    #[inline]
    pub(crate) fn offsets(self) -> impl Iterator<Item = f64> {
        let (offsets, count) = match self {
            Self::Fixed => ([0.0; 2], 0),
            Self::Forward(h) => ([h, 0.0], 1),
            Self::Central(h) => ([h, -h], 2),
            Self::OneSided(h) => ([h, 2.0 * h], 2),
        };
        offsets.into_iter().take(count)
    }

    /// The derivative, from the value at `x` and those at the offsets.
    #[inline]
    pub(crate) fn derivative(self, here: f64, first: f64, second: f64) -> f64 {
        match self {
            Self::Fixed => 0.0,
            Self::Forward(h) => (first - here) / h,
            Self::Central(h) => (first - second) / (2.0 * h),
            Self::OneSided(h) => (4.0 * (first - here) - (second - here)) / (2.0 * h),
        }
    }
}

const SQRT_EPSILON: f64 = 1.4901161193847656e-8;
const CBRT_EPSILON: f64 = 6.055454452393343e-6;

impl Steps<'_> {
    /// The bounds of unknown `j`.
    #[inline]
    pub(crate) fn bounds_of(&self, j: usize) -> (f64, f64) {
        self.bounds
            .map_or((f64::NEG_INFINITY, f64::INFINITY), |(lower, upper)| (lower[j], upper[j]))
    }

    /// Whether no probe of unknown `j` may leave its bounds.
    #[inline]
    fn is_confined(&self, j: usize) -> bool {
        let (lower, upper) = self.bounds_of(j);
        self.strictly_inside && !(self.probes_fixed && lower == upper)
    }

    /// Makes the steps follow these sizes.
    pub(crate) fn follow(&mut self, sizes: &[f64]) {
        sizes.clone_into(self.typical.get_or_insert_default());
        ((self.smallest, self.largest), self.is_sized) = (self.chosen_limits, true);
    }

    /// The signed step for unknown `j` at `x`, before the bounds have a say.
    #[inline]
    pub(crate) fn step(&self, j: usize, x: f64) -> f64 {
        let usual = if self.central { CBRT_EPSILON } else { SQRT_EPSILON };
        let relative = self.relative.as_ref().map_or(usual, |relative| relative[j]);
        let typical = self.typical.as_ref().map_or(1.0, |typical| typical[j].abs());
        let is_classic_zero = x == 0.0
            && self.smallest > 0.0
            && !(self.central || self.is_sized)
            && self.relative.is_none();
        let size = if is_classic_zero { 0.0 } else { relative * x.abs().max(typical) };
        // However the limits are set, the step has to move `x`.
        let size = size.min(self.largest).max(self.smallest).max(4.0 * f64::EPSILON * x.abs());
        if x < 0.0 { -size } else { size }
    }

    /// The stencil for unknown `j` at `x`.
    #[inline]
    pub(crate) fn stencil(&self, j: usize, x: f64) -> Stencil {
        self.stencil_with(j, x, self.step(j, x))
    }

    /// The stencil for unknown `j` at `x`, given the step `h`.
    #[inline]
    pub(crate) fn stencil_with(&self, j: usize, x: f64, h: f64) -> Stencil {
        let (lower, upper) = self.bounds_of(j);
        let fits = |offset: f64| (lower..=upper).contains(&(x + offset));
        if self.central && fits(h) && fits(-h) {
            return Stencil::Central(h);
        }
        let (reach, stencil): (f64, fn(f64) -> Stencil) =
            if self.central { (2.0, Stencil::OneSided) } else { (1.0, Stencil::Forward) };
        if let Some(h) = [h, -h].into_iter().find(|h| fits(reach * h)) {
            return stencil(h);
        }
        if !self.is_confined(j) {
            return stencil(h);
        }
        let room = if upper - x >= x - lower { upper - x } else { lower - x };
        if room == 0.0 { Stencil::Fixed } else { Stencil::Forward(room) }
    }

    /// `x + offset` for unknown `j`, kept from crossing a bound by rounding.
    #[inline]
    pub(crate) fn probe(&self, j: usize, x: f64, offset: f64) -> f64 {
        let (lower, upper) = self.bounds_of(j);
        if self.is_confined(j) { (x + offset).max(lower).min(upper) } else { x + offset }
    }

    /// The forward stencils on either side that stay in the bounds, for when `failed` met NaN or Inf.
    pub(crate) fn second_tries(&self, j: usize, x: f64, failed: Stencil) -> Vec<Stencil> {
        let sides = match failed {
            Stencil::Fixed => vec![],
            Stencil::Forward(h) => vec![-h],
            Stencil::Central(h) | Stencil::OneSided(h) => vec![h, -h],
        };
        let (lower, upper) = self.bounds_of(j);
        if lower == upper {
            // Beyond its bounds the function need not exist, and then the unknown has no derivative.
            return sides.into_iter().map(Stencil::Forward).chain([Stencil::Fixed]).collect();
        }
        let inside = sides.into_iter().filter(|h| (lower..=upper).contains(&(x + h)));
        inside.map(Stencil::Forward).collect()
    }
}
