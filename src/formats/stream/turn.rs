//! A lock that a forked child does not inherit.

use std::sync::atomic::{AtomicU32, Ordering};
use std::{process, thread, time::Duration};

/// Holds the id of the process in which a thread has the turn. Any other id means that it is free.
#[derive(Default)]
pub struct Turns(AtomicU32);

pub struct Turn<'a>(&'a Turns);

impl Turns {
    pub const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    pub fn wait(&self) -> Turn<'_> {
        let id = process::id();
        while self.0.swap(id, Ordering::Acquire) == id {
            thread::sleep(Duration::from_micros(100));
        }
        Turn(self)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.0.store(0, Ordering::Release);
    }
}
