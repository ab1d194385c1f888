//! A buffered writer that sends the same text to several files, apart from a few insertions.

use std::io::{self, Write};

use crate::lowering::milp::Side;
use crate::math::push_number;

/// Small enough to stay in the processor's cache between formatting and writing.
const CHUNK: usize = 1 << 17;

pub(super) struct Stream<'s, 'w> {
    sinks: &'s mut [(Side, &'w mut dyn Write)],
    shared: Vec<u8>,
    /// The places in `shared` where the files differ, with each file's own text.
    insertions: Vec<(usize, Vec<Vec<u8>>)>,
}

impl<'s, 'w> Stream<'s, 'w> {
    pub fn new(sinks: &'s mut [(Side, &'w mut dyn Write)]) -> Self {
        Self { sinks, shared: Vec::with_capacity(CHUNK + 1024), insertions: Vec::new() }
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.shared.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    pub fn parts(&mut self, [first, second]: [&str; 2]) -> &mut Self {
        self.text(first).text(second)
    }

    #[inline]
    pub fn number(&mut self, value: f64) -> &mut Self {
        push_number(&mut self.shared, value);
        self
    }

    /// Text that differs from file to file.
    pub fn each(&mut self, text: impl Fn(Side) -> String) -> &mut Self {
        self.insertions.push((
            self.shared.len(),
            self.sinks.iter().map(|(side, _)| text(*side).into_bytes()).collect(),
        ));
        self
    }

    /// Ends a line.
    #[inline]
    pub fn end(&mut self) -> io::Result<()> {
        self.shared.push(b'\n');
        if self.shared.len() >= CHUNK { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        for (index, (_, sink)) in self.sinks.iter_mut().enumerate() {
            if self.insertions.is_empty() {
                sink.write_all(&self.shared)?;
                continue;
            }
            let (mut own, mut done) = (Vec::with_capacity(2 * CHUNK), 0);
            for (place, texts) in &self.insertions {
                own.extend_from_slice(&self.shared[done..*place]);
                own.extend_from_slice(&texts[index]);
                done = *place;
            }
            own.extend_from_slice(&self.shared[done..]);
            sink.write_all(&own)?;
        }
        self.shared.clear();
        self.insertions.clear();
        Ok(())
    }
}
