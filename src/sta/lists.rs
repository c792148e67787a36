//! A list for each of many indices, all in one allocation.

use std::ops::{Index, Range};

pub(super) struct Lists<T> {
    starts: Vec<u32>,
    pub all: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Each item comes with the index of its list, in which it keeps its order.
    pub fn new(count: usize, items: &[(u32, T)]) -> Self {
        let mut starts = vec![0_u32; count + 2];
        items
            .iter()
            .for_each(|item| starts[item.0 as usize + 2] += 1);
        (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut all: Vec<T> = items.iter().map(|item| item.1).collect();
        for &(list, item) in items {
            let next = &mut starts[list as usize + 1];
            all[*next as usize] = item;
            *next += 1;
        }
        Self { starts, all }
    }
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            starts: Vec::new(),
            all: Vec::new(),
        }
    }
}

impl<T> Lists<T> {
    /// Where a list is in `all`.
    pub fn range(&self, list: u32) -> Range<usize> {
        self.starts[list as usize] as usize..self.starts[list as usize + 1] as usize
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];
    fn index(&self, list: u32) -> &[T] {
        &self.all[self.range(list)]
    }
}
