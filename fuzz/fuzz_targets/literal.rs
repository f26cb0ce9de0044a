//! Any text is refused with a message, or gives a matrix that prints and reads back the same.
#![no_main]

use optimkit_io::formula::literal;

libfuzzer_sys::fuzz_target!(|text: &str| match literal::parse(text, &|_| None) {
    Err(error) => assert!(!error.to_string().is_empty()),
    Ok(matrix) if matrix.is_empty() || matrix.values().len().max(matrix.ncols()) > 1000 => {}
    Ok(matrix) => {
        let again = literal::parse(&literal::print(&matrix), &|_| None).unwrap();
        assert_eq!((again.shape(), again.values().len()), (matrix.shape(), matrix.values().len()));
        let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        assert!(again.values().iter().zip(matrix.values()).all(is_same));
    }
});
