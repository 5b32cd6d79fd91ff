//! Who may use an output file: its owner, group, mode and, on Linux, POSIX ACL.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::{fs::Mode, io::Errno};
use xattr::FileExt;

const OWNER_BITS: u32 = 0o700;

/// Linux stores ACLs in these extended attributes. Elsewhere no file seems to have one.
const ACCESS_ACL: &str = "system.posix_acl_access";
const DEFAULT_ACL: &str = "system.posix_acl_default";
const HAS_ACLS: bool = cfg!(target_os = "linux");

/// The access rights that an output gets once it is complete. In any doubt they are narrowed.
pub(crate) struct Rights {
    mode: u32,
    /// The user and group of the file whose rights are copied. `None` for those of a new file.
    owner: Option<(u32, u32)>,
    acl: Option<Vec<u8>>,
}

impl Rights {
    /// The rights of the file at `path`, without the set-id and sticky bits.
    pub(crate) fn of(path: &Path, metadata: &Metadata) -> Self {
        let acl = read_acl(path, ACCESS_ACL);
        let mode = metadata.mode() & if acl.is_ok() { 0o777 } else { OWNER_BITS };
        Self { mode, owner: Some((metadata.uid(), metadata.gid())), acl: acl.unwrap_or(None) }
    }

    /// The rights that a shell redirect gives to a new file in `directory`. A redirect keeps the
    /// rights of an existing file, so those of a `replaced` one are not exceeded either.
    pub(crate) fn of_redirect(directory: &Path, replaced: Option<Self>) -> Self {
        let allowed = match read_acl(directory, DEFAULT_ACL) {
            // A default ACL takes the place of the umask.
            Ok(Some(acl)) => mode_of(&acl),
            Ok(None) => !umask(),
            Err(_) => OWNER_BITS,
        };
        let rights = replaced.unwrap_or(Self { mode: 0o666, owner: None, acl: None });
        Self { mode: rights.mode & 0o666 & allowed, ..rights }
    }

    /// Gives the rights to `file`, which is private so far, and stays so if a step fails.
    pub(crate) fn grant(&self, file: &File) -> io::Result<()> {
        let set_mode = |mode| file.set_permissions(Permissions::from_mode(mode));
        let Some((user, group)) = self.owner else { return set_mode(self.mode) };
        let same_group = fchown(file, None, Some(group)).is_ok();
        // With an ACL, the group bits of a mode are its mask and not the group's rights. So the
        // mode is safe only with the original's ACL, and without one inherited from the directory.
        let same_acl = (same_group || self.acl.is_none()) && set_acl(file, self.acl.as_deref());
        let common = self.mode >> 3 & self.mode & 0o7;
        set_mode(match (same_acl, same_group) {
            (true, true) => self.mode,
            // Other users now count as the group, so both classes get only what both had.
            (true, false) => self.mode & OWNER_BITS | common << 3 | common,
            (false, _) => self.mode & OWNER_BITS,
        })?;
        fchown(file, Some(user), None)
    }
}

fn umask() -> u32 {
    // The only way to read the umask is to set it.
    let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(umask);
    umask.as_raw_mode() as _
}

/// The mode that `acl` stands for. Linux stores a 4-byte version, and then 8 bytes for each entry:
/// a tag, the permissions and an id, all little-endian.
fn mode_of(acl: &[u8]) -> u32 {
    const OWNER: u8 = 0x01;
    const GROUP: u8 = 0x04;
    const MASK: u8 = 0x10;
    const OTHER: u8 = 0x20;
    let entries = acl.get(4..).unwrap_or_default().chunks_exact(8);
    let find = |tag| entries.clone().find(|entry| entry[0] == tag).map(|entry| entry[2]);
    let classes = [find(OWNER), find(MASK).or(find(GROUP)), find(OTHER)];
    classes.into_iter().fold(0, |mode, bits| mode << 3 | u32::from(bits.unwrap_or(0)))
}

fn read_acl(path: &Path, name: &str) -> io::Result<Option<Vec<u8>>> {
    let acl = if HAS_ACLS { xattr::get_deref(path, name) } else { Ok(None) };
    acl.or_else(|error| if means_no_acl(&error) { Ok(None) } else { Err(error) })
}

/// Sets or removes the ACL of `file`, and returns whether that worked.
fn set_acl(file: &File, acl: Option<&[u8]>) -> bool {
    match acl {
        Some(acl) => file.set_xattr(ACCESS_ACL, acl).is_ok(),
        None => !HAS_ACLS || file.remove_xattr(ACCESS_ACL).err().is_none_or(|it| means_no_acl(&it)),
    }
}

fn means_no_acl(error: &io::Error) -> bool {
    #[cfg(target_os = "linux")]
    if Errno::from_io_error(error) == Some(Errno::NODATA) {
        return true;
    }
    Errno::from_io_error(error) == Some(Errno::NOTSUP)
}
