//! Reading a file of text.

use super::decode;
use super::error::{Error, Result};
use super::limits::Limits;
use super::source::Source;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Offsets are 32 bits wide, and decoding can triple the length.
const LARGEST_FILE_MB: u64 = 1300;

impl Source {
    /// Reads a file in whichever of the usual encodings it was saved.
    pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Arc<Self>> {
        let (source, guess) = Self::read_as(path, None, limits)?;
        // JSON's names reach the output, where a wrong guess would garble them unseen.
        if guess.is_some() && source.text.trim_start().starts_with('{') {
            return Err(Error::io("read", path, "it is JSON in a legacy code page; save it as UTF-8"));
        }
        Ok(source)
    }

    /// The same with an encoding for a file that has no mark. It also returns the encoding if that was a guess.
    pub(crate) fn read_as(
        path: &Path,
        encoding: Option<&str>,
        limits: &Limits,
    ) -> Result<(Arc<Self>, Option<&'static str>)> {
        let find = |label: &str| {
            let unknown = || {
                Error::input(format!("unknown encoding `{label}`"))
                    .note("names look like windows-1251, latin2 or shift_jis")
            };
            encoding_rs::Encoding::for_label(label.as_bytes()).ok_or_else(unknown)
        };
        let encoding = encoding.map(find).transpose()?;
        let megabytes = limits.file_mb.min(LARGEST_FILE_MB);
        let unreadable = |cause| Error::io("read", path, cause);
        let too_large = || Error::limit(format!("{} is larger than {megabytes} MB", path.display()), "--max-file-mb");
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        if length > megabytes << 20 {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(length as usize + 1);
        if file.take((megabytes << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > megabytes << 20 {
            return Err(too_large());
        }
        let (text, guess) = decode::decode(&bytes, encoding).map_err(|cause| Error::io("read", path, cause))?;
        Ok((Self::new(path.display().to_string(), &text), guess))
    }
}

/// The decoded text of a file: UTF-8, UTF-16 or a legacy code page, with any line ends.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(Source::read(path, &Limits::default())?.text.clone())
}
