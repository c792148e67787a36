//! A list for each of many ids, all in one allocation.

use std::ops::Index;

use crate::ids::{IdRange, Idx, IndexVec, index_vec};

pub(super) struct Lists<K: Idx, T> {
    /// Where each list starts in `items`. A last entry is where they all end.
    starts: IndexVec<K, u32>,
    items: Vec<T>,
}

impl<K: Idx, T: Copy> Lists<K, T> {
    /// Groups items by their keys, with a counting sort. Those of one key keep their order.
    pub fn new(key_count: usize, entries: &[(K, T)]) -> Self {
        let mut starts: IndexVec<K, u32> = index_vec![0; key_count + 1];
        for &(key, _) in entries {
            starts[key] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        // Each is now at the end of its list. Filling the lists from the back brings it to the start.
        let mut items: Vec<T> = entries.iter().map(|&(_, item)| item).collect();
        for &(key, item) in entries.iter().rev() {
            starts[key] -= 1;
            items[starts[key] as usize] = item;
        }
        Self { starts, items }
    }

    /// Gives each item an id. Returns the items, and the ids of those in each list.
    pub fn into_table<I: Idx>(self) -> (IndexVec<I, T>, IndexVec<K, IdRange<I>>) {
        let id = |position: u32| I::from_usize(position as usize);
        let bounds = self.starts.raw.windows(2);
        let ranges = bounds.map(|pair| IdRange::new(id(pair[0]), id(pair[1])));
        (self.items.into(), ranges.collect())
    }
}

impl<K: Idx, T> Index<K> for Lists<K, T> {
    type Output = [T];

    fn index(&self, key: K) -> &[T] {
        let start = self.starts.raw[key.index()];
        let end = self.starts.raw[key.index() + 1];
        &self.items[start as usize..end as usize]
    }
}
