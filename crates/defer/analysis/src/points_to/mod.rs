//! The [points-to analysis](needful_points_to) on LLVM's code: its constraints, and each function's transfer.

mod addresses;
mod facts;
mod lower;
mod names;
mod status;
mod transfer;
mod variadic;

pub use addresses::pointers_in;
pub use lower::{Lowering, Scope};
pub use names::{Kind, Read, Transfer, Write};
pub use needful_points_to::{Extent, ObjectId};
pub use transfer::{only_visits, opacity, transfer_of, written_arguments};
