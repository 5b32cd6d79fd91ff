//! Saving and loading a code with serde.

use std::hash::Hash;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Code, Radix};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Code")]
struct Saved<S> {
    radix: u32,
    symbols: Vec<Entry<S>>,
}

#[derive(Serialize, Deserialize)]
struct Entry<S> {
    symbol: S,
    codeword: Option<String>,
}

/// Saves the radix and every symbol with its codeword.
///
/// ```
/// use huffman_core::{Code, Source};
///
/// let code = Code::huffman(&Source::from_data("aab".chars())?);
/// let json = serde_json::to_string(&code)?;
/// assert_eq!(
///     json,
///     r#"{"radix":2,"symbols":[{"symbol":"a","codeword":"0"},{"symbol":"b","codeword":"1"}]}"#
/// );
/// assert_eq!(serde_json::from_str::<Code<char>>(&json)?, code);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl<S: Serialize> Serialize for Code<S> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        let entries = self.symbols().iter().zip(self.codewords());
        let entries = entries.map(|(symbol, codeword)| Entry { symbol, codeword });
        let saved = Saved { radix: self.radix().get(), symbols: entries.collect() };
        saved.serialize(serializer)
    }
}

/// Loads a code with the checks of [`Code::from_codewords`], in memory proportional to the input.
impl<'de, S: Deserialize<'de> + Hash + Eq> Deserialize<'de> for Code<S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Code<S>, D::Error> {
        let saved = Saved::<S>::deserialize(deserializer)?;
        let pair = |entry: Entry<S>| (entry.symbol, entry.codeword.unwrap_or_default());
        Radix::new(saved.radix)
            .and_then(|radix| Code::from_codewords(saved.symbols.into_iter().map(pair), radix))
            .map_err(D::Error::custom)
    }
}
