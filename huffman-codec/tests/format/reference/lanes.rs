//! Section "Lane payload".

use super::block::Body;
use super::tables::{Codeword, Table, canonical};
use super::{Feature, Rule};

const SEGMENT: usize = 32_768;

pub(crate) struct Group {
    pub(crate) depth: usize,
    pub(crate) width: usize,
    pub(crate) values: Vec<u8>,
}

/// The groups of a table in their sorted order, and the path to each.
pub(crate) struct Tree {
    pub(crate) groups: Vec<Group>,
    pub(crate) paths: Vec<Codeword>,
}

impl Tree {
    pub(crate) fn new(table: &Table) -> Self {
        let mut groups = Vec::new();
        for length in 1..=15 {
            let mut left = table.values_of(length);
            while !left.is_empty() {
                let width = left.len().ilog2() as usize;
                let values = left.drain(..1 << width).collect();
                groups.push(Group { depth: length - width, width, values });
            }
        }
        if let Some(depth) = table.escape {
            groups.push(Group { depth, width: 8, values: (0..=255).collect() });
        }
        groups.sort_by_key(|group| (group.depth, group.width));
        let paths = canonical(groups.iter().map(|group| group.depth));
        Self { groups, paths }
    }
}

impl Body<'_> {
    pub(crate) fn lanes(&mut self, table: &Table, len: usize) -> Result<Vec<u8>, Rule> {
        self.features.extend((len > SEGMENT).then_some(Feature::SeveralSegments));
        let tree = Tree::new(table);
        let mut content = Vec::new();
        while content.len() < len {
            content.extend(self.node(&tree, (0, 0), SEGMENT.min(len - content.len()))?);
        }
        Ok(content)
    }

    fn node(&mut self, tree: &Tree, path: Codeword, n: usize) -> Result<Vec<u8>, Rule> {
        if n == 0 {
            return Ok(Vec::new());
        }
        if let Ok(leaf) = tree.paths.binary_search(&path) {
            let group = &tree.groups[leaf];
            self.features.extend((group.width == 8).then_some(Feature::LaneEscape));
            let indexes = self.input.packed(n, group.width)?;
            return Ok(indexes.iter().map(|&index| group.values[usize::from(index)]).collect());
        }
        let bits = self.input.packed(n, 1)?;
        let ones = bits.iter().filter(|&&bit| bit == 1).count();
        let (depth, prefix) = path;
        let mut children = [
            self.node(tree, (depth + 1, prefix << 1), n - ones)?.into_iter(),
            self.node(tree, (depth + 1, prefix << 1 | 1), ones)?.into_iter(),
        ];
        Ok(bits.iter().map(|&bit| children[usize::from(bit)].next().unwrap()).collect())
    }
}
