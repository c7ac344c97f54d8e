//! What the code that Needful puts in a program and the run-time library agree on.
#![no_std]

pub mod cache;
pub mod cell;
