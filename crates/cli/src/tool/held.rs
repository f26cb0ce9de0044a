//! Matrices from files that are too large for a text field. A name stands for each on the page.

use std::collections::VecDeque;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Mutex;

use optimkit::Matrix;
use optimkit_io::formula::literal;

use super::lock;

const LONGEST_TEXT: usize = 20_000;
const KEPT: usize = 64;
const MARK: &str = "_from_file_";

#[derive(Default)]
pub struct Held(Mutex<VecDeque<(String, Matrix)>>);

impl Held {
    /// What a field shows for `matrix`. A name comes from the content, so it means the same again
    /// when the file is opened in a later start of the program.
    pub fn text(&self, field: &str, matrix: &Matrix) -> String {
        let text = literal::print(matrix);
        if text.len() <= LONGEST_TEXT {
            return text;
        }
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&text);
        let name = format!("{field}{MARK}{:08x}", hash as u32);
        let mut held = lock(&self.0);
        held.push_front((name.clone(), matrix.clone()));
        held.truncate(KEPT);
        name
    }

    /// The matrix that a field's text stands for.
    pub fn matrix(&self, text: &str) -> optimkit_io::Result<Matrix> {
        literal::parse(text, &|name| {
            let find =
                || lock(&self.0).iter().find(|held| held.0 == name).map(|held| held.1.clone());
            let gone = "this matrix was too large to keep in the page; open its file again";
            name.contains(MARK).then(|| find().ok_or_else(|| gone.into()))
        })
    }
}
