//! Writing on other threads, so that formatting need not wait for the disk or for compression.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

/// The most chunks on their way to one sink.
const IN_FLIGHT: usize = 8;

struct Relay {
    full: SyncSender<Vec<u8>>,
    /// Buffers come back to be used again.
    empty: Receiver<Vec<u8>>,
}

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut chunk = self.empty.try_recv().unwrap_or_default();
        bytes.clone_into(&mut chunk);
        self.full.send(chunk).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Calls `produce` with a writer for each sink, which passes its bytes to that sink's thread. If
/// both a sink and `produce` fail, the sink's error is returned.
pub fn through_threads(
    sinks: &mut [impl Write + Send],
    produce: impl FnOnce(Vec<&mut dyn Write>) -> io::Result<()>,
) -> io::Result<()> {
    thread::scope(|threads| {
        let (mut relays, mut writers) = (Vec::new(), Vec::new());
        for sink in sinks {
            let ((full, arriving), (returning, empty)) =
                (sync_channel::<Vec<u8>>(IN_FLIGHT), sync_channel(IN_FLIGHT + 2));
            let drain = move || {
                arriving.iter().try_for_each(|chunk| {
                    sink.write_all(&chunk).map(|()| _ = returning.try_send(chunk))
                })
            };
            writers.push(thread::Builder::new().spawn_scoped(threads, drain)?);
            relays.push(Relay { full, empty });
        }
        let produced = produce(relays.iter_mut().map(|relay| relay as &mut dyn Write).collect());
        drop(relays);
        join_all(writers).and(produced)
    })
}

pub fn join_all(threads: Vec<thread::ScopedJoinHandle<'_, io::Result<()>>>) -> io::Result<()> {
    threads.into_iter().try_for_each(|thread| {
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
