//! The reduction steps and the tree.

use huffman_core::{Method, NodeKind, Rational, Reduction, Ties};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{METHODS, builder, counted, radix, seeded};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn stages_are_those_of_the_textbook_procedure(
        counts in vec(1..5u64, 2..14),
        digits in 2..5u32,
        ties in select(&[Ties::High, Ties::Low][..]),
    ) {
        let (source, total) = (counted(&counts), counts.iter().sum());
        let code = builder(Method::Huffman, digits).ties(ties).build(&source).unwrap();
        let symbols = counts.iter().copied().zip((0..).map(NodeKind::Symbol));
        let mut column: Vec<_> = symbols.map(|(count, kind)| (count, kind, false)).collect();
        column.extend(vec![(0, NodeKind::Dummy, false); code.dummy_symbols()]);
        column.sort_by_key(|entry| std::cmp::Reverse(entry.0));

        let words: Vec<String> = code.codewords().flatten().collect();
        for stage in Reduction::new(&source, radix(digits), ties).stages() {
            prop_assert_eq!(stage.len(), column.len());
            for (entry, &(count, kind, is_new)) in stage.iter().zip(&column) {
                prop_assert_eq!(&entry.probability, &Rational::new(count, total).unwrap());
                prop_assert_eq!((entry.kind, entry.is_new), (kind, is_new));
                if let NodeKind::Symbol(index) = kind {
                    prop_assert_eq!(&entry.codeword, &words[index]);
                }
            }
            let sum = column.drain(column.len() - digits as usize..).map(|e| e.0).sum();
            let place = column.partition_point(|e| e.0 > sum || (e.0 == sum && ties == Ties::Low));
            column.iter_mut().for_each(|entry| entry.2 = false);
            column.insert(place, (sum, NodeKind::Branch, true));
        }
        prop_assert_eq!(column.len(), 1);
    }

    #[test]
    fn the_tree_spells_the_codewords_and_sums_the_probabilities(
        counts in vec((0..12u32).prop_map(|power| 1u64 << power), 1..9),
        digits in 2..5u32,
        method in select(&METHODS[..]),
        limited: bool,
    ) {
        let (source, mut builder) = (counted(&counts), builder(method, digits));
        if limited && method == Method::Huffman {
            builder = builder.max_length(if digits == 2 { 3 } else { 2 });
        }
        let code = builder.build(&source).unwrap();
        let words: Vec<String> = code.codewords().flatten().collect();
        let tree = code.weighted_tree(&source).unwrap();
        let paths: Vec<String> = (0..tree.nodes().len()).map(|n| tree.codeword(n)).collect();
        prop_assert!(paths.is_sorted_by(|a, b| a < b));
        for (node, path) in tree.nodes().iter().zip(&paths) {
            let below = words.iter().zip(&counts).filter(|(word, _)| word.starts_with(path));
            let share = Rational::new(below.map(|pair| pair.1).sum(), counts.iter().sum());
            prop_assert_eq!(&node.probability, &share.ok());
            match node.kind {
                NodeKind::Symbol(index) => prop_assert_eq!(path, &words[index]),
                NodeKind::Dummy => prop_assert_eq!(node.depth, code.max_length()),
                NodeKind::Branch => {}
            }
        }
        let leaves = tree.nodes().iter().filter(|node| node.kind != NodeKind::Branch);
        prop_assert_eq!(leaves.count(), counts.len() + code.dummy_symbols());
    }
}
