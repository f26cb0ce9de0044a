//! The readers and writers, on files as users bring them.

mod data;
mod derivatives;
mod formulas;
mod literals;
mod mat;
mod mps;
mod problems;
mod suites;

/// Asserts that `result` is an error whose message holds each of `parts`.
#[track_caller]
fn refused<T: std::fmt::Debug>(result: optimkit_io::Result<T>, parts: &[&str]) {
    let message = result.expect_err("this should be refused").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

/// `text` in each encoding and with each line end that editors use.
fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        format!("{text}\u{1a}").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.into(),
    ]
}
