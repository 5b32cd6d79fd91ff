//! Messages as strings of digits, in any radix.

use std::borrow::Borrow;
use std::hash::Hash;

use crate::shape::Child;
use crate::{Code, Error, Radix};

impl<S> Code<S> {
    /// The codewords of `message`, joined. A symbol without a codeword is an error.
    ///
    /// ```
    /// use huffman_core::{CodeBuilder, Radix, Source};
    ///
    /// let source = Source::from_data("banana".chars())?;
    /// let code = CodeBuilder::new().radix(Radix::new(3)?).build(&source)?;
    /// assert_eq!(code.encode("nab".chars())?, "102");
    /// assert_eq!(code.decode("102")?, ['n', 'a', 'b']);
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn encode(&self, message: impl IntoIterator<Item = impl Borrow<S>>) -> Result<String, Error>
    where
        S: Hash + Eq,
    {
        let mut digits = Vec::new();
        for (position, symbol) in message.into_iter().enumerate() {
            let index = self.coded_index(symbol.borrow());
            let leaf = self.shape.leaves[index.ok_or(Error::NoCodeword { position })?];
            self.shape.push_digits(leaf, &mut digits);
        }
        Ok(digits.into_iter().map(Radix::character).collect())
    }

    /// The message that `digits` encode.
    ///
    /// # Errors
    ///
    /// If a character is no digit of the radix, or the digits match no codeword or end inside one.
    pub fn decode(&self, digits: &str) -> Result<Vec<S>, Error>
    where
        S: Clone,
    {
        let mut message = Vec::new();
        let mut branch = 0;
        for character in digits.chars() {
            let digit = self.radix().digit(character)?;
            let mut edges = self.shape.children(branch).iter();
            let decoded = message.len();
            let edge = edges.find(|edge| edge.digit == digit);
            branch = match edge.ok_or(Error::InvalidCodeword { decoded })?.child {
                Child::Branch(below) => below,
                Child::Leaf(index) => {
                    message.push(self.symbols()[index as usize].clone());
                    0
                }
            };
        }
        let decoded = message.len();
        match branch {
            0 => Ok(message),
            _ => Err(Error::Truncated { decoded }),
        }
    }
}
