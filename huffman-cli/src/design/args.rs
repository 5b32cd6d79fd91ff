//! The arguments of `huff code` and `huff check`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use huffman_core::Radix;

const CODE_EXAMPLES: &str = "\
Examples:
  huff code A=0.4 B=0.3 C=0.2 D=0.1 --steps --tree
  huff code 1/3 1/3 1/9 1/9 1/9 --method fano --radix 3
  huff code H=75% T=25% --extension 2 --encode HHTHH
  huff code --text abracadabra --compare
  huff code --file letters.csv --max-length 8 --format svg > tree.svg
  huff code --lengths 3 3 3 3 3 2 4 4";

const CHECK_EXAMPLES: &str = "\
Examples:
  huff check 0 010 01 10
  huff check --radix 3 0 1 20 21 --format json

The exit status is 0 whatever the class.";

/// Design a prefix code for a source, and show the working
#[derive(Args)]
#[command(after_help = CODE_EXAMPLES)]
#[command(group = ArgGroup::new("source").required(true).args(["values", "file", "text"]))]
pub(crate) struct CodeArgs {
    /// Weights, each as SYMBOL=WEIGHT or all bare: 12, 0.4, 1/3 or 25%
    ///
    /// Bare weights are named A, B, C, or s1, s2, s3 if there are more than 26. A symbol of weight
    /// 0 gets no codeword. Probabilities that do not sum to 1 are scaled, with a warning.
    #[arg(value_name = "WEIGHT", allow_negative_numbers = true)]
    pub(super) values: Vec<String>,

    /// Read a column of symbols and a column of weights (CSV or TSV; - is standard input)
    #[arg(long, value_name = "TABLE")]
    pub(super) file: Option<PathBuf>,

    /// Count the characters of a string
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    pub(super) text: Option<String>,

    /// The construction
    #[arg(long, value_enum, default_value_t = Method::Huffman)]
    pub(super) method: Method,

    /// The number of code digits, from 2 to 36
    #[arg(long, value_name = "R", default_value = "2", value_parser = radix)]
    pub(super) radix: Radix,

    /// Code N symbols at a time
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub(super) extension: u32,

    /// Find the best Huffman code with no codeword longer than N digits
    #[arg(long, value_name = "N")]
    pub(super) max_length: Option<u32>,

    /// Where Huffman's method places a merged node among equal weights
    #[arg(long, value_enum, default_value_t = Ties::High)]
    pub(super) ties: Ties,

    /// Read the values as codeword lengths, and print the canonical code
    #[arg(long, conflicts_with_all = [
        "text", "method", "extension", "max_length", "ties", "steps", "compare",
    ])]
    pub(super) lengths: bool,

    /// Show Huffman's reduced sources side by side
    #[arg(long, conflicts_with = "max_length")]
    pub(super) steps: bool,

    /// Show the code tree
    #[arg(long)]
    pub(super) tree: bool,

    /// Show every method side by side
    #[arg(long)]
    pub(super) compare: bool,

    /// Encode a message; put spaces between symbols longer than one character
    #[arg(long, value_name = "MESSAGE", allow_hyphen_values = true)]
    pub(super) encode: Option<String>,

    /// Decode digits as --encode prints them
    ///
    /// If a message does not fill its last block, its digits end with a colon and its length in
    /// symbols, as in 0110:5.
    #[arg(long, value_name = "DIGITS")]
    pub(super) decode: Option<String>,

    /// The output format
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub(super) format: Format,
}

/// Classify a set of codewords, with a witness
#[derive(Args)]
#[command(after_help = CHECK_EXAMPLES)]
pub(crate) struct CheckArgs {
    /// The codewords, separated by spaces or commas
    #[arg(value_name = "CODEWORD", required = true)]
    pub(super) codewords: Vec<String>,

    /// The number of code digits, from 2 to 36
    #[arg(long, value_name = "R", default_value = "2", value_parser = radix)]
    pub(super) radix: Radix,

    /// The output format
    #[arg(long, value_enum, default_value_t = CheckFormat::Table)]
    pub(super) format: CheckFormat,
}

fn radix(text: &str) -> anyhow::Result<Radix> {
    Ok(Radix::new(text.parse()?)?)
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Method {
    /// Merge the lightest symbols; optimal
    Huffman,
    /// Split into groups of nearly equal weight
    Fano,
    /// Round each length up from the symbol's information content
    Shannon,
    /// The same length for every symbol
    Fixed,
}

impl Method {
    pub(super) fn name(self) -> &'static str {
        match self {
            Method::Huffman => "huffman",
            Method::Fano => "fano",
            Method::Shannon => "shannon",
            Method::Fixed => "fixed",
        }
    }
}

impl From<Method> for huffman_core::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Huffman => Self::Huffman,
            Method::Fano => Self::Fano,
            Method::Shannon => Self::Shannon,
            Method::Fixed => Self::Fixed,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Ties {
    /// Above its equals: the lengths have the least variance
    #[value(alias = "min-variance")]
    High,
    /// Below its equals: the lengths spread further
    Low,
}

impl From<Ties> for huffman_core::Ties {
    fn from(ties: Ties) -> Self {
        match ties {
            Ties::High => Self::High,
            Ties::Low => Self::Low,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    /// Columns of text
    Table,
    /// One JSON object
    Json,
    /// The tree as an image
    Svg,
    /// The tree for Graphviz
    Dot,
}

impl Format {
    pub(super) fn is_drawing(self) -> bool {
        matches!(self, Format::Svg | Format::Dot)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum CheckFormat {
    /// Lines of text
    Table,
    /// One JSON object
    Json,
}
