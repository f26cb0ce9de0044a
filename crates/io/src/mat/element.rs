//! The tagged elements of a MAT-file. No length is trusted beyond the bytes that are there.

use super::kind;
use crate::{ReadError, Result};

/// A sequence of elements.
#[derive(Clone, Copy)]
pub(super) struct Elements<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub kind: u32,
    pub data: &'a [u8],
    big_endian: bool,
}

pub(super) fn damaged(what: impl std::fmt::Display) -> ReadError {
    ReadError::new(format!("the MAT-file is damaged or cut short: {what}"))
}

impl<'a> Elements<'a> {
    /// The two words of the next tag.
    pub fn tag(self) -> Result<[u32; 2]> {
        let word = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        match *self.rest.as_chunks().0 {
            [first, second, ..] => Ok([word(first), word(second)]),
            _ => Err(damaged("an element is missing")),
        }
    }

    pub fn count(mut self) -> usize {
        std::iter::from_fn(|| self.next().ok()).count()
    }

    pub fn next(&mut self) -> Result<Element<'a>> {
        let [first, second] = self.tag()?;
        // Up to four bytes of data fit in the tag itself.
        let (kind, length, start) = match first >> 16 {
            0 => (first, second as usize, 8),
            small @ 1..=4 => (first & 0xffff, small as usize, 4),
            _ => return Err(damaged("an element has an invalid tag")),
        };
        let data = self.rest[start..]
            .get(..length)
            .ok_or_else(|| damaged("an element is longer than what is left"))?;
        let end = if kind == kind::COMPRESSED {
            start + length
        } else {
            (start + length).next_multiple_of(8)
        };
        self.rest = self.rest.get(end..).unwrap_or_default();
        Ok(Element { kind, data, big_endian: self.big_endian })
    }
}

impl<'a> Element<'a> {
    pub fn children(self) -> Elements<'a> {
        Elements { rest: self.data, big_endian: self.big_endian }
    }

    /// The numbers, in whatever type they are stored.
    pub fn numbers(self) -> Result<Vec<f64>> {
        Ok(match self.kind {
            kind::INT8 => self.decode(|b| i8::from_le_bytes(b).into()),
            kind::UINT8 | kind::UTF8 => self.decode(|b| u8::from_le_bytes(b).into()),
            kind::INT16 => self.decode(|b| i16::from_le_bytes(b).into()),
            kind::UINT16 | kind::UTF16 => self.decode(|b| u16::from_le_bytes(b).into()),
            kind::INT32 => self.decode(|b| i32::from_le_bytes(b).into()),
            kind::UINT32 | kind::UTF32 => self.decode(|b| u32::from_le_bytes(b).into()),
            kind::INT64 => self.decode(|b| i64::from_le_bytes(b) as f64),
            kind::UINT64 => self.decode(|b| u64::from_le_bytes(b) as f64),
            kind::SINGLE => self.decode(|b| f32::from_le_bytes(b).into()),
            kind::DOUBLE => self.decode(f64::from_le_bytes),
            other => return Err(damaged(format_args!("type {other} stands where numbers belong"))),
        })
    }

    /// Dimensions or indices.
    pub fn counts(self) -> Result<Vec<usize>> {
        let count = |value: f64| (value == value as usize as f64).then_some(value as usize);
        self.numbers()?
            .into_iter()
            .map(count)
            .collect::<Option<_>>()
            .ok_or_else(|| damaged("a size or an index is negative"))
    }

    /// The characters, one for each entry of the array.
    pub fn characters(self) -> Result<Vec<char>> {
        Ok(match self.kind {
            kind::UTF8 | kind::UINT8 | kind::INT8 => {
                String::from_utf8_lossy(self.data).chars().collect()
            }
            kind::UTF16 | kind::UINT16 => {
                let units = char::decode_utf16(self.decode(u16::from_le_bytes));
                units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
            }
            _ => self
                .numbers()?
                .into_iter()
                .map(|code| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
        })
    }

    fn decode<const N: usize, T>(self, from_little_endian: impl Fn([u8; N]) -> T) -> Vec<T> {
        let decode = |&(mut bytes): &[u8; N]| {
            if self.big_endian {
                bytes.reverse();
            }
            from_little_endian(bytes)
        };
        self.data.as_chunks().0.iter().map(decode).collect()
    }
}
