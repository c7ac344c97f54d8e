//! Handles as a file has them: by names that mean the same in another module.

use serde::{Serialize, Serializer};

use crate::{Function, SourceLocation, Value, ValueKind};

/// A parameter by its number, a global by its symbol, and anything else as in a file of IR.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.kind() {
            ValueKind::Parameter(index) => index.serialize(out),
            ValueKind::Function(_) | ValueKind::Variable | ValueKind::Alias => self.name().serialize(out),
            _ => out.collect_str(self),
        }
    }
}

impl Serialize for Function {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.name().serialize(out)
    }
}

impl Serialize for SourceLocation {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}
