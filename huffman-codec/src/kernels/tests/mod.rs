//! Every kernel against the plain definition of each routine, in buffers that end at guard pages
//! and have only the slack that the routine asks for.

mod guarded;
mod records;
mod repeats;
mod routines;
mod search;
mod streams;

use std::io::Write;

use super::{Kernel, NAMES};

/// `.ci/kernels` reads this line, to see that its runs together leave no kernel out.
#[test]
fn the_kernels_under_test_are_named() {
    let tested: Vec<_> = Kernel::available().map(Kernel::name).collect();
    let skipped: Vec<_> = NAMES.into_iter().filter(|name| !tested.contains(name)).collect();
    // Straight to the handle, since the harness hides what `eprintln!` prints in a passing test.
    writeln!(
        std::io::stderr(),
        "kernels tested: {}; skipped, as this CPU lacks them: {}",
        tested.join(" "),
        skipped.join(" ")
    )
    .unwrap();

    assert_eq!(tested.last(), Some(&"portable"));
    assert_eq!(Kernel::default().name(), tested[0]);
    if let Ok(expected) = std::env::var("HUFFMAN_EXPECTED_KERNEL") {
        assert_eq!(tested[0], expected);
    }
    for name in tested {
        assert_eq!(name.parse::<Kernel>().unwrap().name(), name);
    }
    for name in skipped {
        let error = name.parse::<Kernel>().unwrap_err().to_string();
        assert!(error.contains(&format!("cannot run the {name} kernel")), "{error}");
    }
    #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
    assert_eq!(Kernel::default().name(), "neon");
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    assert_eq!(Kernel::default().name(), "simd128");
}
