//! The maps and sets that every analysis uses.

use std::cell::RefCell;
use std::hash::Hash;

use rustc_hash::FxBuildHasher;

/// Handles hash by address, so maps keep the order of insertion: output must not depend on where LLVM allocates.
pub type Map<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
pub type Set<T> = indexmap::IndexSet<T, FxBuildHasher>;

pub fn set_for<T>(capacity: usize) -> Set<T> {
    Set::with_capacity_and_hasher(capacity, FxBuildHasher)
}

pub fn map_for<K, V>(capacity: usize) -> Map<K, V> {
    Map::with_capacity_and_hasher(capacity, FxBuildHasher)
}

/// A map that can be filled through a shared reference.
pub struct Cache<K, V>(RefCell<Map<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: &K) -> Option<V> {
        self.0.borrow().get(key).cloned()
    }

    pub fn set(&self, key: K, value: V) -> V {
        self.0.borrow_mut().insert(key, value.clone());
        value
    }

    pub fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        self.get(&key).unwrap_or_else(|| self.set(key, compute()))
    }

    pub fn clear(&self) {
        self.0.take();
    }

    pub fn remove(&self, key: &K) {
        self.0.borrow_mut().swap_remove(key);
    }
}
