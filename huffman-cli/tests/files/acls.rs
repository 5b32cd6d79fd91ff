//! POSIX access control lists.

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::sandbox::Sandbox;

const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";

/// Gives `name` an ACL in which the owner, user 4321, the group, the mask and others have `bits`.
fn set_acl(dir: &Sandbox, name: &str, kind: &str, bits: [u8; 5]) {
    let mut acl = 2u32.to_le_bytes().to_vec();
    for (tag, bits) in [0x01, 0x02, 0x04, 0x10, 0x20].into_iter().zip(bits) {
        acl.extend([tag, 0, bits, 0]);
        acl.extend(if tag == 0x02 { 4321 } else { u32::MAX }.to_le_bytes());
    }
    setxattr(dir.path(name), kind, &acl, XattrFlags::empty()).expect("a file system with ACLs");
}

fn rights(dir: &Sandbox, name: &str) -> (u32, Option<Vec<u8>>) {
    let mut acl = [0; 256];
    let len = getxattr(dir.path(name), ACCESS, &mut acl).ok();
    (dir.mode(name), len.map(|len| acl[..len].to_vec()))
}

#[test]
fn output_without_a_source_file_gets_what_a_redirect_gets_under_a_default_acl() {
    for bits in [[7, 0, 0, 0, 0], [7, 5, 0, 5, 0], [7, 7, 5, 7, 5]] {
        let dir = Sandbox::new().with("a", "content");
        set_acl(&dir, ".", DEFAULT, bits);
        dir.bash("umask 022; huff < a > shell && huff -o b < a && huff train a -o c").ok();
        assert_eq!(rights(&dir, "b"), rights(&dir, "shell"));
        assert_eq!(rights(&dir, "c"), rights(&dir, "shell"));
    }
}

#[test]
fn a_mask_that_is_wider_than_the_groups_rights_does_not_open_the_output_to_the_group() {
    let dir = Sandbox::new().with("a", "content");
    set_acl(&dir, "a", ACCESS, [6, 6, 0, 6, 0]);
    dir.bash("huff compress a && huff decompress a.huf -o b").ok();
    assert_eq!(rights(&dir, "a.huf"), rights(&dir, "a"));
    assert_eq!(rights(&dir, "b"), rights(&dir, "a"));
}

#[test]
fn a_default_acl_does_not_open_the_output_to_users_who_cannot_read_the_source() {
    let dir = Sandbox::new().with("a", "content");
    dir.chmod("a", 0o640);
    set_acl(&dir, ".", DEFAULT, [7, 7, 5, 7, 5]);
    dir.huff("compress a").ok();
    assert_eq!(rights(&dir, "a.huf"), (0o640, None));
}
