//! Groups that share elements. An element has one tag, which is that of its narrowest group, so that no group vanishes
//! inside a wider one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::context::Context;
use super::fields::sorted_vertices;
use crate::mesh::Elements;

/// The groups of one dimension.
#[derive(Default)]
pub(super) struct Overlaps {
    /// The number of elements in each group.
    sizes: FxHashMap<i32, usize>,
    /// The number of elements that got each tag.
    kept: FxHashMap<i32, usize>,
    /// The number of elements that got the first tag, and are in the second group too.
    shared: BTreeMap<[i32; 2], usize>,
}

impl Overlaps {
    /// Counts members of a group. All must be counted before any tag is chosen.
    pub fn count(&mut self, group: i32, elements: usize) {
        *self.sizes.entry(group).or_default() += elements;
    }

    /// The tag of so many elements that are in all these groups. Of groups of one size the first wins.
    pub fn choose(&mut self, groups: &[i32], elements: usize) -> Option<i32> {
        let tag = *groups.iter().min_by_key(|group| self.sizes.get(group))?;
        *self.kept.entry(tag).or_default() += elements;
        if groups.len() > 1 {
            for other in BTreeSet::from_iter(groups).into_iter().filter(|&&other| other != tag) {
                *self.shared.entry([tag, *other]).or_default() += elements;
            }
        }
        Some(tag)
    }

    /// Lists each element once, of a list that has it once for each of its groups.
    pub fn merge(&mut self, listed: &Elements) -> Elements {
        let mut groups = FxHashMap::<_, Vec<i32>>::default();
        for (_, corners, tag) in listed.iter() {
            self.count(tag, 1);
            groups.entry(sorted_vertices(corners)).or_default().push(tag);
        }
        let mut merged = Elements::default();
        for (shape, corners, _) in listed.iter() {
            if let Some(tag) = groups.remove(&sorted_vertices(corners)).and_then(|groups| self.choose(&groups, 1)) {
                merged.push(shape, corners, tag);
            }
        }
        merged
    }

    /// Warns of the overlaps, and returns each wider group with the tags that lie wholly in it.
    pub fn report(self, names: &BTreeMap<i32, String>, context: &mut Context) -> BTreeMap<i32, Vec<i32>> {
        let called = |tag: i32| names.get(&tag).map_or(format!("{tag}"), |name| format!("'{name}' ({tag})"));
        context.warn_of(
            "an element has one tag, so those in several groups get that of the narrowest",
            self.shared.keys().map(|&[kept, lost]| format!("{} rather than {}", called(kept), called(lost))),
        );
        let mut wider = BTreeMap::<i32, Vec<i32>>::new();
        for ([kept, lost], _) in self.shared.into_iter().filter(|([kept, _], count)| self.kept[kept] == *count) {
            wider.entry(lost).or_default().push(kept);
        }
        wider
    }
}
