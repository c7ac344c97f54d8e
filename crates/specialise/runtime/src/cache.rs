//! The versions of each function, by their late values.
//!
//! The function itself looks in the first slot for its key, and comes here if that is not a hit. Readers take no lock: a
//! slot is only ever null or a whole version. One that misses while a table is being rebuilt runs the ordinary code.

use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{iter, ptr, slice};

use needful_abi::cache::{SLOTS, first_slot};

use crate::function::Function;
use crate::report::{self, Switches};
use crate::sandbox::Sandbox;
use crate::system::KeptErrno;
use crate::version::{self, Version};
use crate::{late_data, specialise};

/// Of one function at one time. Half the slots stay empty, so that a search soon ends.
const MOST_VERSIONS: usize = SLOTS / 2;

/// The bits of MXCSR that are set while no floating-point exception traps.
const EXCEPTION_MASKS: u64 = 0x1f80;

static LATEST: AtomicPtr<Function> = AtomicPtr::new(ptr::null_mut());

/// The code for these values, or null if the ordinary code is to run.
///
/// # Safety
/// There are as many values as the function says.
#[unsafe(no_mangle)]
unsafe extern "C" fn __needful_find(function: &'static Function, values: *const u64) -> *const u8 {
    // SAFETY: the caller promises it.
    let values = unsafe { slice::from_raw_parts(values, function.value_count) };
    // An operation that is folded away cannot trap, and one that is moved out of a loop might trap too soon.
    if values[function.environment()].iter().any(|mxcsr| mxcsr & EXCEPTION_MASKS != EXCEPTION_MASKS) {
        return ptr::null();
    }
    let found = function.search(&values[..function.key_length]).1;
    let version = match found {
        Some(version) if !Switches::get().checks || function.is_current(version) => found,
        None if function.site.versions.load(Relaxed) == MOST_VERSIONS || !version::has_room() => None,
        stale => function.add(values, stale),
    };
    version.map_or(ptr::null(), |version| version.code)
}

/// Drops the versions, of this copy of the library, that were given the pointer or read what it points to. Null
/// drops all that have late data.
pub fn forget(pointer: usize) {
    // If it is closed, this is the only thread that a `fork` left, and nothing will be made again.
    let _sandbox = Sandbox::enter();
    for function in functions() {
        function.drop_versions(|version| {
            let is_given = |(index, &word): (usize, &u64)| {
                function.data >> index & 1 == 1 && [0, word].contains(&(pointer as u64))
            };
            version.has_read(pointer) || version.key(function.environment().start).iter().enumerate().any(is_given)
        });
    }
}

pub fn drop_all(_: &mut Sandbox) {
    functions().for_each(|function| function.drop_versions(|_| true));
}

/// Those that have had a version.
fn functions() -> impl Iterator<Item = &'static Function> {
    // SAFETY: the list holds only functions of this executable or library, which is loaded.
    let at = |link: &AtomicPtr<Function>| unsafe { link.load(Acquire).as_ref() };
    iter::successors(at(&LATEST), move |&later| at(&later.site.earlier).filter(|&it| !ptr::eq(it, later)))
}

fn version_in(slot: &AtomicPtr<Version>) -> Option<&'static Version> {
    // SAFETY: a version is whole before it is put in a slot, and is freed only once no slot has it.
    unsafe { slot.load(Acquire).as_ref() }
}

impl Function {
    fn table(&self) -> &[AtomicPtr<Version>; SLOTS] {
        &self.site.tables[usize::from(Switches::get().checks)]
    }

    /// The slot that has the key's version, or else the one that it would go in.
    fn search(&self, key: &[u64]) -> (&AtomicPtr<Version>, Option<&'static Version>) {
        let (table, mut index) = (self.table(), first_slot(key));
        loop {
            match version_in(&table[index]) {
                Some(version) if !version.key(key.len()).iter().eq(key) => index = (index + 1) % SLOTS,
                found => return (&table[index], found),
            }
        }
    }

    #[cold]
    fn is_current(&self, version: &Version) -> bool {
        let _errno = KeptErrno::new();
        let change = late_data::first_change(version.reads(self.key_length));
        change.inspect(|read| {
            report::complain(format_args!(
                "late data of `{}` has changed, at {:#x}; call needful_forget whenever it does, or take away NEEDFUL_LATE_DATA",
                self.name(),
                read.address
            ));
        });
        change.is_none()
    }

    #[cold]
    fn add(&'static self, values: &[u64], stale: Option<&Version>) -> Option<&'static Version> {
        let (_errno, mut sandbox) = (KeptErrno::new(), Sandbox::try_enter()?);
        if let Some(stale) = stale {
            self.drop_versions(|version| ptr::eq(version, stale));
        }
        let (slot, found) = self.search(&values[..self.key_length]);
        if found.is_some() || self.site.versions.load(Relaxed) == MOST_VERSIONS {
            return found;
        }
        if self.site.earlier.load(Relaxed).is_null() {
            let (this, latest) = (ptr::from_ref(self).cast_mut(), LATEST.load(Relaxed));
            self.site.earlier.store(if latest.is_null() { this } else { latest }, Relaxed);
            LATEST.store(this, Release);
        }
        let version = specialise::specialise(&mut sandbox, self, values)?;
        self.put(slot, version);
        Some(version)
    }

    fn put(&self, slot: &AtomicPtr<Version>, version: &'static Version) {
        slot.store(ptr::from_ref(version).cast_mut(), Release);
        self.site.versions.fetch_add(1, Relaxed);
    }

    fn drop_versions(&self, is_stale: impl Fn(&Version) -> bool) {
        if self.table().iter().filter_map(version_in).any(&is_stale) {
            let versions = self.table().each_ref().map(version_in);
            self.table().iter().for_each(|slot| slot.store(ptr::null_mut(), Release));
            self.site.versions.store(0, Relaxed);
            for version in versions.into_iter().flatten().filter(|version| !is_stale(version)) {
                self.put(self.search(version.key(self.key_length)).0, version);
            }
        }
    }
}
