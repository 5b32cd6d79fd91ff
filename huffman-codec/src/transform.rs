//! The setting that chooses a transform.

use std::{fmt, str::FromStr};

use crate::{SettingError, block::Layout};

/// How bytes are rearranged before they are coded. The decoder needs no such setting.
///
/// The default, [`Self::AUTO`], chooses for each block from a sample; it looks for planes and delta
/// in blocks of at least 8 KiB. A forced transform applies from 1 KiB, unless the block is one
/// repeated byte or would not shrink.
///
/// The text forms are `auto`, `none`, `pairs`, `planes2`, `planes4`, `planes8`, `delta1`, `delta2`,
/// `delta4` and `delta8`, and for interleaved channels such as 16-bit stereo, `delta2x2`.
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
    Pairs,
    /// Its `skip` is zero; the encoder finds the alignment of each block.
    Numeric(Layout),
}

impl Transform {
    /// Chooses for each block.
    pub const AUTO: Self = Self(Choice::Auto);

    /// One code over the bytes as they are. The fastest.
    pub const NONE: Self = Self(Choice::None);

    /// Codes the 15 commonest bytes two at a time. For text, sequences and sparse data. It is left
    /// out where those bytes are less than half of a block.
    pub const PAIRS: Self = Self(Choice::Pairs);

    /// One code for each byte position of values that are `width` bytes long. For floats.
    ///
    /// # Errors
    ///
    /// `width` is not 2, 4 or 8.
    pub fn planes(width: usize) -> Result<Self, SettingError> {
        Self::numeric(Layout::planes(width)).ok_or_else(|| {
            SettingError::new(format!("planes are 2, 4 or 8 bytes wide, not {width}"))
        })
    }

    /// The planes of the differences between little-endian integers that are `width` bytes long,
    /// within each of `channels` interleaved channels. For samples, counters and images.
    ///
    /// # Errors
    ///
    /// `width` is not 1, 2, 4 or 8, or `width * channels` is not from 1 to 16.
    pub fn delta(width: usize, channels: usize) -> Result<Self, SettingError> {
        Self::numeric(Layout { width, channels, skip: 0 }).filter(|_| channels > 0).ok_or_else(|| {
            SettingError::new(format!(
                "a delta takes values of 1, 2, 4 or 8 bytes and at most 16 bytes in all channels, \
                 not {channels} channels of {width}"
            ))
        })
    }

    fn numeric(layout: Layout) -> Option<Self> {
        layout.is_valid().then(|| Self::of(layout))
    }

    pub(crate) fn of(layout: Layout) -> Self {
        Self(Choice::Numeric(Layout { skip: 0, ..layout }))
    }
}

impl FromStr for Transform {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        let number = |digits: &str| {
            digits.parse().map_err(|_| {
                SettingError::new(format!(
                    "no transform is called {text:?}; try auto, none, pairs, planes2, planes4, \
                     planes8, delta1, delta2, delta4, delta8, or for channels, delta2x2"
                ))
            })
        };
        match (text, text.strip_prefix("delta")) {
            ("auto", _) => Ok(Self::AUTO),
            ("none", _) => Ok(Self::NONE),
            ("pairs", _) => Ok(Self::PAIRS),
            (_, Some(shape)) => {
                let (width, channels) = shape.split_once('x').unwrap_or((shape, "1"));
                Self::delta(number(width)?, number(channels)?)
            }
            _ => Self::planes(number(text.strip_prefix("planes").unwrap_or_default())?),
        }
    }
}

impl fmt::Display for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Choice::Auto => f.pad("auto"),
            Choice::None => f.pad("none"),
            Choice::Pairs => f.pad("pairs"),
            Choice::Numeric(Layout { width, channels, .. }) => f.pad(&match channels {
                0 => format!("planes{width}"),
                1 => format!("delta{width}"),
                _ => format!("delta{width}x{channels}"),
            }),
        }
    }
}

impl fmt::Debug for Transform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Transform({self})")
    }
}
