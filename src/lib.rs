//! x
#![allow(dead_code, unused_imports)]
mod model;
mod read;
mod store;
