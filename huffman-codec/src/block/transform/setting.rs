//! The setting that chooses a transform.

use std::{fmt, str::FromStr};

use super::{delta::Delta, method::Method, planes::Planes};
use crate::{error::SettingError, wire::Version};

/// The shortest block that a forced transform applies to. A shorter one cannot pay for its tables.
pub(in crate::block) const MIN_FORCED_LEN: usize = 1024;

/// How bytes are rearranged before they are coded. The decoder needs no such setting.
///
/// The default, [`Self::AUTO`], chooses for each block from a sample; it looks for planes and delta
/// in blocks of at least 8 KiB. A forced transform applies from 1 KiB, unless the block is one
/// repeated byte or would not shrink.
///
/// The text forms are `auto`, `none`, `pairs`, `planes2`, `planes4`, `planes8`, `delta1`, `delta2`,
/// `delta4` and `delta8`, and for interleaved channels such as 16-bit stereo, `delta2x2`.
///
/// These forms write version 2 of the format, as level 2 does. What they leave open, such as where
/// the first record starts and how each field is predicted, is found for each block:
///
/// | Form | Meaning |
/// |---|---|
/// | `records` | Records of any layout. |
/// | `records34` | Records of that many bytes, up to 256. |
/// | `i8`, `i16le`, `i24be`, `i32le`, `i64be` | Integers, signed or not. `u` may stand for `i`, and `le` may be left out. |
/// | `f32le`, `f64be`, `f64le.2` | Floats, with their decimal places if those are known. |
/// | `i16lex2`, `f32lex3` | Interleaved channels of one type. |
/// | `i8x3+row`, `records+row` | Also predicted from the row above, if one is found. |
///
/// ```
/// use huffman_codec::{Builder, Transform};
///
/// let stereo = Transform::delta(2, 2)?;
/// assert_eq!(stereo, "delta2x2".parse()?);
/// let compressor = Builder::new().transform(stereo).compressor();
/// # Ok::<(), huffman_codec::SettingError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Transform(pub(crate) Choice);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Choice {
    #[default]
    Auto,
    None,
    Forced(Method),
}

impl Transform {
    /// Chooses for each block.
    pub const AUTO: Self = Self(Choice::Auto);

    /// One code over the bytes as they are. The fastest.
    pub const NONE: Self = Self(Choice::None);

    /// Codes the 15 commonest bytes two at a time. For text, sequences and sparse data. It is left
    /// out where those bytes are less than half of a block.
    pub const PAIRS: Self = Self(Choice::Forced(Method::Pairs));

    /// One code for each byte position of values that are `width` bytes long. For floats.
    ///
    /// # Errors
    ///
    /// `width` is not 2, 4 or 8.
    pub fn planes(width: usize) -> Result<Self, SettingError> {
        Planes::new(width).map(Method::Planes).map(Self::of)
    }

    /// The planes of the differences between little-endian integers that are `width` bytes long,
    /// within each of `channels` interleaved channels. For samples, counters and images.
    ///
    /// # Errors
    ///
    /// `width` is not 1, 2, 4 or 8, or `width * channels` is not from 1 to 16.
    pub fn delta(width: usize, channels: usize) -> Result<Self, SettingError> {
        Delta::new(width, channels).map(Method::Delta).map(Self::of)
    }

    /// Says in plain words what this transform takes the content to be. The wording may change.
    ///
    /// ```
    /// use huffman_codec::Transform;
    ///
    /// let prices: Transform = "f64le.4".parse()?;
    /// assert_eq!(prices.description(), "64-bit floats with 4 decimal places");
    /// # Ok::<(), huffman_codec::SettingError>(())
    /// ```
    pub fn description(&self) -> String {
        match self.0 {
            Choice::Auto => "whatever suits each block".to_owned(),
            Choice::None => "bytes as they are".to_owned(),
            Choice::Forced(method) => method.description(),
        }
    }

    /// The setting that forces `method`.
    pub(crate) fn of(method: Method) -> Self {
        Self(Choice::Forced(method.as_named()))
    }

    /// The version of the format that this setting needs.
    pub(crate) fn version(self) -> Version {
        match self.0 {
            Choice::Auto | Choice::None => Version::One,
            Choice::Forced(method) => method.version(),
        }
    }

    /// Whether a block of `len` bytes may be coded against a history in place of this transform.
    #[inline]
    pub(crate) fn allows_history(self, len: usize) -> bool {
        match self.0 {
            Choice::Auto | Choice::Forced(Method::Repeats) => true,
            Choice::Forced(_) => len < MIN_FORCED_LEN,
            Choice::None => false,
        }
    }

    /// `auto`, `none` and the usual forced transforms.
    pub(crate) fn common() -> impl Iterator<Item = Self> {
        [Self::AUTO, Self::NONE].into_iter().chain(Method::COMMON.iter().copied().map(Self::of))
    }
}

const AUTO_NAME: &str = "auto";
const NONE_NAME: &str = "none";

impl FromStr for Transform {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        match (text, Method::parse(text)) {
            (AUTO_NAME, _) => Ok(Self::AUTO),
            (NONE_NAME, _) => Ok(Self::NONE),
            (_, Some(method)) => method.map(Self::of),
            (_, None) => {
                let names = Vec::from_iter(Self::common().map(|it| it.to_string())).join(", ");
                Err(SettingError::new(format!("no transform is called {text:?}; try {names}")))
            }
        }
    }
}

impl fmt::Display for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Choice::Auto => f.pad(AUTO_NAME),
            Choice::None => f.pad(NONE_NAME),
            Choice::Forced(method) => f.pad(&method.to_string()),
        }
    }
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Transform({self})")
    }
}
