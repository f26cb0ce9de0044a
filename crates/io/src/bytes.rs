//! Getting bytes from files and into them.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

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

/// The content of the file `name` in the folder of `path`.
pub fn read_beside(path: &Path, name: &str) -> Result<Vec<u8>> {
    read(&path.with_file_name(name))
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
        if io::copy(&mut bounded, &mut io::sink()).map_err(damaged)? > limit as u64 {
            return Err(too_large(limit));
        }
    }
    read_at_most(unpacker(), limit)
        .map_err(damaged)?
        .map(Cow::Owned)
        .ok_or_else(|| too_large(limit))
}

/// Writes a file whole or not at all: an earlier file stays as it was unless the new one is complete.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        // Writing through a link keeps the link.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let earlier = path.metadata().ok();
        if earlier.as_ref().is_some_and(|about| !about.is_file() || about.permissions().readonly())
        {
            return Err(io::Error::other("it is read-only, or not an ordinary file"));
        }
        let (draft, mut file) = create_beside(&path)?;
        let outcome = earlier
            .map_or(Ok(()), |about| file.set_permissions(about.permissions()))
            .and_then(|()| file.write_all(bytes))
            .and_then(|()| file.sync_all())
            .and_then(|()| fs::rename(&draft, &path));
        outcome.inspect_err(|_| drop(fs::remove_file(&draft)))
    };
    write().map_err(|cause| unwritable(path, cause))
}

/// Tests that [`write()`] can be expected to succeed, before long work is done for it.
pub fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(unwritable(path, io::ErrorKind::IsADirectory.into()));
    }
    let draft = create_beside(path).map(|(draft, _)| draft);
    draft.and_then(fs::remove_file).map_err(|cause| unwritable(path, cause))
}

/// A new file in the folder of `path`, from where a rename is atomic.
fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0;
    loop {
        let draft = path.with_file_name(format!(".optimkit-{}-{attempt}", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            outcome => return outcome.map(|file| (draft, file)),
        }
    }
}

fn unwritable(path: &Path, cause: io::Error) -> ReadError {
    ReadError::new(format!("cannot be written: {cause}")).in_file(path.display())
}

fn read_at_most(reader: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// The error for a file that the system could not give.
pub fn unreadable(cause: io::Error) -> ReadError {
    ReadError::new(format!("cannot be read: {cause}"))
}

pub(crate) fn too_large(limit: usize) -> ReadError {
    ReadError::new(format!("the content is larger than the limit of {} MiB", limit >> 20))
}
