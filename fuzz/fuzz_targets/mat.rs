//! Any bytes are refused with a message, or give variables that can be written and read again.
#![no_main]

use optimkit_io::problem::Reader;
use optimkit_io::{ReadError, mat};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(variables) = mat::parse(bytes) else { return };
    let written = mat::to_bytes(&variables).unwrap();
    assert!(mat::parse(&written).unwrap().len() <= variables.len());
    let problem = Reader::default().parse(bytes, &|_| Err(ReadError::new("no data files")));
    if let Err(error) = problem.and_then(|problem| problem.compile()) {
        assert!(!error.to_string().is_empty());
    }
});
