//! A count of the bytes that the tree holds.

use std::cell::Cell;
use std::rc::Rc;

/// The sum of the charges that are alive.
#[derive(Default)]
pub struct Meter(Rc<Cell<usize>>);

/// Bytes that count until this is dropped.
pub struct Charge {
    total: Rc<Cell<usize>>,
    bytes: usize,
}

impl Meter {
    pub fn charge(&self, bytes: usize) -> Charge {
        self.0.set(self.0.get() + bytes);
        Charge { total: self.0.clone(), bytes }
    }

    pub fn bytes(&self) -> usize {
        self.0.get()
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.total.set(self.total.get() - self.bytes);
    }
}
