//! Code that only tests use. None of it is in the product.

mod fuzz;
pub mod plain;
