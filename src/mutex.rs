//! Locking what threads share.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A poisoned lock means that another thread has panicked, which ends the solve anyway.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
