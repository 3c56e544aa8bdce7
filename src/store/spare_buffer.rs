//! Hands the memory of one recording on to the next that the same thread reads. The allocator would mostly give fresh
//! memory instead, whose every page the system must first clear.

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::model::SourceFile;

/// A smaller buffer is cheap to get, and a larger one is too much to hold on to.
const WORTH_KEEPING: RangeInclusive<usize> = 128 << 10..=16 << 20;

thread_local! {
    static SPARE: RefCell<String> = const { RefCell::new(String::new()) };
    static CHUNK: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// An empty buffer, which has room for `size` bytes if the spare one does.
pub fn take(size: usize) -> String {
    SPARE.with_borrow_mut(|spare| {
        if WORTH_KEEPING.contains(&size) && size <= spare.capacity() { std::mem::take(spare) } else { String::new() }
    })
}

/// Lends `size` bytes to read into. They are not cleared, and may hold a part of an earlier file.
pub fn with_chunk<T>(size: usize, read: impl FnOnce(&mut [u8]) -> T) -> T {
    let mut chunk = CHUNK.take();
    chunk.resize(size.max(chunk.len()), 0);
    let result = read(&mut chunk[..size]);
    CHUNK.set(chunk);
    result
}

/// Keeps the memory of `file`, unless something else still refers to it.
pub fn give_back(file: Arc<SourceFile>) {
    let Some(SourceFile { mut text, .. }) = Arc::into_inner(file) else { return };
    SPARE.with_borrow_mut(|spare| {
        if WORTH_KEEPING.contains(&text.capacity()) && text.capacity() > spare.capacity() {
            text.clear();
            *spare = text;
        }
    });
}
