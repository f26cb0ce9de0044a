//! Getting bytes from files and into them.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{ReadError, Result, limits};

/// The content of a file.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path).map_err(unreadable)?;
        match file.metadata().map_err(unreadable)? {
            about if about.is_dir() => Err(ReadError::new("this is a folder, not a file")),
            about if about.len() > limits::FILE_BYTES as u64 => Err(too_large(limits::FILE_BYTES)),
            _ => read_from(file),
        }
    };
    read().map_err(|error| error.in_file(path.display()))
}

/// The content of a stream.
pub fn read_from(reader: impl Read) -> Result<Vec<u8>> {
    read_at_most(reader, limits::FILE_BYTES)
        .map_err(unreadable)?
        .ok_or_else(|| too_large(limits::FILE_BYTES))
}

/// The content of gzipped bytes; any others are returned as they are.
pub fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let [0x1f, 0x8b, ..] = bytes else { return Ok(Cow::Borrowed(bytes)) };
    let damaged =
        |cause| ReadError::new(format!("the gzip data is damaged or cut short ({cause})"));
    let unpacker = || flate2::bufread::MultiGzDecoder::new(bytes);
    // Deflate shrinks data 1032 times at most. What might pass the limit is measured first.
    let limit = limits::UNPACKED_BYTES;
    if bytes.len() > limit / 1032 {
        let mut bounded = unpacker().take(limit as u64 + 1);
        if std::io::copy(&mut bounded, &mut std::io::sink()).map_err(damaged)? > limit as u64 {
            return Err(too_large(limit));
        }
    }
    read_at_most(unpacker(), limit)
        .map_err(damaged)?
        .map(Cow::Owned)
        .ok_or_else(|| too_large(limit))
}

fn read_at_most(reader: impl Read, limit: usize) -> std::io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

fn unreadable(cause: std::io::Error) -> ReadError {
    ReadError::new(format!("cannot be read: {cause}"))
}

pub(crate) fn too_large(limit: usize) -> ReadError {
    ReadError::new(format!("the content is larger than the limit of {} MiB", limit >> 20))
}
