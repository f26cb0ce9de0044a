//! Any bytes are refused with a message, or give a program whose parts agree and hold no NaN.
#![no_main]

use optimkit_io::mps;
use optimkit_io::problem::Problem;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match mps::from_bytes(bytes) {
    Err(error) => assert!(!error.to_string().is_empty()),
    Ok(model) => {
        let p = &model.program;
        assert_eq!(
            (p.matrix.nrows(), p.matrix.ncols()),
            (model.row_names.len(), model.column_names.len())
        );
        assert!(p.cost.iter().chain(p.matrix.val()).all(|value| value.is_finite()));
        assert!(
            [&p.row_lower, &p.row_upper, &p.lower, &p.upper]
                .into_iter()
                .flatten()
                .all(|limit| !limit.is_nan())
        );
        Problem::from_mps(model).to_json().unwrap();
    }
});
