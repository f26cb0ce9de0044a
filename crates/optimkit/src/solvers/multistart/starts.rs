//! Seeded starting points.

use crate::run::arguments::{require_finite, require_length};
use crate::{Error, IntoVector, Result};

/// More entries than this are taken for a mistake, and not allocated.
const MAX_ENTRIES: usize = 100_000_000;

/// `count` starting points for [`multistart`](crate::multistart()), spread over the box from `lb` to
/// `ub` as a Latin hypercube: each unknown takes one value from each of `count` equal slices of its
/// range. The same `seed` gives the same points on every platform and in every release.
///
/// # Errors
/// If the box is not finite, or is turned inside out.
pub fn random_starts(
    lb: impl IntoVector,
    ub: impl IntoVector,
    count: usize,
    seed: u64,
) -> Result<Vec<Vec<f64>>> {
    let (lower, upper) = (lb.into_entries(), ub.into_entries());
    require_length("ub", &upper, lower.len(), "entry of lb")?;
    require_finite("lb", &lower)?;
    require_finite("ub", &upper)?;
    if let Some(j) = (0..lower.len()).find(|&j| lower[j] > upper[j]) {
        let (k, lower, upper) = (j + 1, lower[j], upper[j]);
        return Err(Error::argument(
            "ub",
            format!("entry {k} is {upper}, but must be at least lb's {lower}"),
        ));
    }
    let most = MAX_ENTRIES / lower.len().max(1);
    if count > most {
        return Err(Error::argument("count", format!("is {count}, but must be at most {most}")));
    }

    let mut random = SplitMix(seed);
    let mut starts = vec![Vec::with_capacity(lower.len()); count];
    let mut slices: Vec<usize> = (0..count).collect();
    for (lower, upper) in lower.into_iter().zip(upper) {
        for k in (1..count).rev() {
            slices.swap(k, (random.fraction() * (k + 1) as f64) as usize);
        }
        for (start, &slice) in starts.iter_mut().zip(&slices) {
            let share = (slice as f64 + random.fraction()) / count as f64;
            start.push(((1.0 - share) * lower + share * upper).clamp(lower, upper));
        }
    }
    Ok(starts)
}

/// Steele, Lea and Flood's generator. It is written out so that no dependency's update can change
/// what a seed gives.
struct SplitMix(u64);

impl SplitMix {
    /// Uniform on `[0, 1)`.
    fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }
}
