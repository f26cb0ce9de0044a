//! Text as people save it: the encodings, the line ends and the ways of writing a number.

use std::borrow::Cow;

use crate::{ReadError, Result};

/// The start of the character that holds byte `index`, or the end of the text if that comes first.
pub fn character_start(text: &str, index: usize) -> usize {
    (0..=index.min(text.len())).rfind(|&k| text.is_char_boundary(k)).unwrap_or(0)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
/// Every line of the result ends in a line feed alone.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?.into(),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes)?.into(),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?.into(),
        [1..=0xff, 0, 1..=0xff, 0, ..] => utf16(bytes, u16::from_le_bytes)?.into(),
        [0, 1..=0xff, 0, 1..=0xff, ..] => utf16(bytes, u16::from_be_bytes)?.into(),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8_or_windows_1252(rest),
    };
    // DOS tools end a file with Ctrl-Z, and an interrupted copy pads it with zeros.
    let content = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if let Some(offset) = content.find('\0') {
        return Err(ReadError::at(content, offset, "this is not text: it holds a zero byte"));
    }
    if content.len() == text.len() && !content.contains('\r') {
        return Ok(text);
    }
    Ok(content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into())
}

/// Bytes that are not UTF-8 are taken one by one, so a file that two editors wrote reads too.
fn utf8_or_windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let special: Vec<char> = FROM_0X80.chars().collect();
    let widen =
        |&byte: &u8| *special.get(usize::from(byte).wrapping_sub(0x80)).unwrap_or(&byte.into());
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(widen));
    }
    text.into()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    collect("UTF-16", characters.chain(rest.first().map(|_| None)))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let characters = units.iter().copied().map(unit).map(char::from_u32);
    collect("UTF-32", characters.chain(rest.first().map(|_| None)))
}

fn collect(encoding: &str, characters: impl Iterator<Item = Option<char>>) -> Result<String> {
    let mut text = String::new();
    for character in characters {
        let cause = || format!("the {encoding} text is damaged or cut short here");
        text.push(character.ok_or_else(|| ReadError::at(&text, text.len(), cause()))?);
    }
    Ok(text)
}

/// Whether a page or a word processor may have put `c` in the place of a minus sign.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2014}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

/// Whether `c` shows as nothing or as a space.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// The value of a decimal number, `Inf` or `NaN`. Fortran's exponent `D` and a typographic minus
/// are understood.
pub fn number(word: &str) -> Option<f64> {
    let plain = |c| match c {
        'd' | 'D' => 'e',
        c if is_minus(c) => '-',
        c => c,
    };
    word.parse().or_else(|_| word.chars().map(plain).collect::<String>().parse()).ok()
}

/// The shortest text that reads back as the same number.
pub fn shortest(value: f64) -> String {
    match optimkit_core::number::special(value) {
        Some(name) => name.into(),
        None if value == 0.0 || (1e-5..1e15).contains(&value.abs()) => value.to_string(),
        None => format!("{value:e}"),
    }
}
