//! Logarithms and powers of two, read off the bits, and so the same on every platform.

/// `log₂|value|` to within 0.09.
pub fn log2(value: f64) -> f64 {
    value.abs().to_bits() as i64 as f64 / (1u64 << 52) as f64 - 1023.0
}

/// `2^log`, with `log` rounded to a whole number.
pub fn power_of_two(log: f64) -> f64 {
    f64::from_bits(((log.clamp(-300.0, 300.0) + 1023.5) as u64) << 52)
}
