//! Needful with the other tools and options of a production build, each against the stock compiler.

mod ccache;
mod cmake;
mod code_generation;
mod debugger;
mod sample;
#[path = "../sandbox/mod.rs"]
mod sandbox;
mod sanitizers;
