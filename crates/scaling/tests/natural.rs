//! The natural units do not depend on the given ones, and dust is told from small coefficients.

use fastrand::Rng;
use optimkit_core::Program;
use optimkit_core::sparse::{from_triplets, triplets};
use optimkit_scaling::{Natural, Scaling};

const N: usize = 30;

/// A banded program with entries, limits and costs near one, and these entries besides.
fn banded(rng: &mut Rng, more: &[(usize, usize, f64)]) -> Program {
    let band = (0..N).flat_map(|i| (0..3).map(move |k| (i, (i + k) % N)));
    let band: Vec<_> = band.map(|(i, j)| (i, j, 0.5 + rng.f64())).collect();
    Program {
        hessian: None,
        cost: vec![-1.0; N],
        offset: 0.0,
        matrix: from_triplets(N, N, band.iter().chain(more).copied()),
        row_lower: vec![f64::NEG_INFINITY; N],
        row_upper: vec![1.0; N],
        lower: vec![0.0; N],
        upper: vec![f64::INFINITY; N],
        integer: Vec::new(),
    }
}

fn other_units(rng: &mut Rng) -> Scaling {
    let mut units = || (0..N).map(|_| 10f64.powf(12.0 * rng.f64() - 6.0)).collect();
    Scaling { rows: units(), columns: units(), objective: 1.0 }
}

#[test]
fn entries_of_any_units_come_out_near_one_and_none_is_dust() {
    for mut rng in (0..200).map(Rng::with_seed) {
        let program = other_units(&mut rng).apply(&banded(&mut rng, &[]));
        let natural = Natural::of(&program);
        assert!(natural.swept(&program).is_none());
        let scaled = natural.scaling.apply(&program);
        assert!(scaled.matrix.val().iter().all(|a| (0.03..30.0).contains(a)), "{scaled:?}");
    }
}

#[test]
fn dust_is_swept_and_changes_no_unit() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let dust: Vec<_> =
            (0..N).step_by(3).map(|i| (i, (i + rng.usize(3..N)) % N, 1e-16 * rng.f64())).collect();
        let [clean, dusty] = [&[][..], &dust].map(|more| banded(&mut Rng::with_seed(seed), more));
        let natural = Natural::of(&dusty);
        let swept = natural.swept(&dusty).unwrap();
        assert!(triplets(swept.matrix.as_ref()).eq(triplets(clean.matrix.as_ref())));
        let expected = Scaling::new(&clean);
        assert_eq!(
            (natural.scaling.rows, natural.scaling.columns),
            (expected.rows, expected.columns)
        );
    }
}

#[test]
fn a_column_or_row_that_is_small_throughout_is_no_dust() {
    let ones = || vec![1.0; N];
    let small = || (0..N).map(|k| if k == 7 { 1e-18 } else { 1.0 }).collect();
    for (rows, columns) in [(ones(), small()), (small(), ones())] {
        let units = Scaling { rows, columns, objective: 1.0 };
        let program = units.apply(&banded(&mut Rng::with_seed(1), &[]));
        assert!(Natural::of(&program).swept(&program).is_none());
    }
}
