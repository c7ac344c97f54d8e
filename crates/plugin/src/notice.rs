//! Messages that go straight to the standard error. As diagnostics they would stop a build that has `-Werror`.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Mutex;

/// Once in a process, though the pass may run many times in it.
pub fn once(message: String) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().is_ok_and(|mut said| said.insert(message.clone())) {
        _ = writeln!(io::stderr(), "needful: {message}");
    }
}
