//! The arguments of `huff code` and `huff check`.

use std::io::{self, BufWriter};
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use huffman_core::{Error, Radix};

use crate::output::Output;

const CODE_EXAMPLES: &str = "\
Examples:
  huff code A=0.4 B=0.3 C=0.2 D=0.1 --steps --tree
  huff code 1/3 1/3 1/9 1/9 1/9 --method fano --radix 3
  huff code H=75% T=25% --extension 2 --encode HHTHH
  huff code --text abracadabra --compare
  huff code --file letters.csv --max-length 8 -o tree.svg
  huff code --chars novel.txt
  huff code --lengths 3 3 3 3 3 2 4 4";

const CHECK_EXAMPLES: &str = "\
Examples:
  huff check 0 010 01 10
  huff check A=0 B=10 C=11
  huff check --radix 3 0 1 20 21 --format json

The exit status is 0 whatever the class.";

/// Design a prefix code for a source, and show the working
#[derive(Args)]
#[command(after_help = CODE_EXAMPLES)]
#[command(group = ArgGroup::new("source").required(true).args(["values", "file", "text", "chars", "bytes"]))]
pub(crate) struct CodeArgs {
    /// Weights, each as SYMBOL=WEIGHT or all bare: 12, 0.4, 1/3 or 25%
    ///
    /// Spaces, commas or semicolons separate them.
    /// Bare weights are named A, B, C, or s1, s2, s3 if there are more than 26. A symbol of weight
    /// 0 gets no codeword. Probabilities that do not sum to 1 are scaled, with a warning.
    #[arg(value_name = "WEIGHT", allow_negative_numbers = true)]
    pub(super) values: Vec<String>,

    /// Read a column of symbols and a column of weights (CSV, TSV or plain text; - is standard input)
    #[arg(long, value_name = "TABLE")]
    pub(super) file: Option<PathBuf>,

    /// Count the characters of a string
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    pub(super) text: Option<String>,

    /// Count the characters of a text file
    #[arg(long, value_name = "FILE")]
    pub(super) chars: Option<PathBuf>,

    /// Count the bytes of any file
    #[arg(long, value_name = "FILE")]
    pub(super) bytes: Option<PathBuf>,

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
        "text", "chars", "bytes", "method", "extension", "max_length", "ties", "steps", "compare",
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

    /// The output format [default: as the name after -o ends, or else table]
    #[arg(long, value_enum)]
    format: Option<Format>,

    #[command(flatten)]
    pub(super) destination: Destination,
}

impl CodeArgs {
    pub(super) fn format(&self) -> Format {
        self.format.unwrap_or(match self.destination.extension().as_str() {
            "json" => Format::Json,
            "svg" => Format::Svg,
            "dot" | "gv" => Format::Dot,
            _ => Format::Table,
        })
    }

    pub(super) fn wants_tree(&self) -> bool {
        self.tree || self.format().is_drawing()
    }

    /// What is wrong with these options whatever the source, where clap cannot tell.
    pub(super) fn conflict(&self) -> Option<String> {
        let has_message = self.encode.is_some() || self.decode.is_some();
        let is_huffman = self.method == Method::Huffman;
        Some(if self.format().is_drawing() && (self.steps || self.compare || has_message) {
            "svg and dot draw the tree alone: use table or json with --steps, --compare, --encode \
             and --decode"
                .to_owned()
        } else if self.steps && !is_huffman {
            let method = self.method.name();
            format!(
                "--steps shows the reductions of Huffman's method: use --tree to see how {method} works"
            )
        } else if self.max_length.is_some() && !is_huffman {
            Error::LengthLimitNeedsHuffman.to_string()
        } else if self.extension == 0 {
            Error::ZeroOrder.to_string()
        } else {
            return None;
        })
    }
}

/// Where the result goes.
#[derive(Args)]
pub(super) struct Destination {
    /// Write to FILE, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(short, long)]
    force: bool,
}

impl Destination {
    /// In lower case, and empty if there is none.
    fn extension(&self) -> String {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        extension.unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// Has `fill` write the result. A file gets its name only once it is complete.
    pub(super) fn write(
        &self,
        fill: impl FnOnce(&mut BufWriter<Output>) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        crate::report::fill(Output::create(self.output.as_deref(), self.force, None)?, fill)
    }
}

/// Classify a set of codewords, with a witness
#[derive(Args)]
#[command(after_help = CHECK_EXAMPLES)]
pub(crate) struct CheckArgs {
    /// The codewords, bare or as SYMBOL=CODEWORD, separated by spaces, commas or semicolons
    #[arg(value_name = "CODEWORD", required = true)]
    pub(super) codewords: Vec<String>,

    /// The number of code digits, from 2 to 36
    #[arg(long, value_name = "R", default_value = "2", value_parser = radix)]
    pub(super) radix: Radix,

    /// The output format [default: json if the name after -o ends so, or else table]
    #[arg(long, value_enum)]
    format: Option<CheckFormat>,

    #[command(flatten)]
    pub(super) destination: Destination,
}

impl CheckArgs {
    pub(super) fn format(&self) -> CheckFormat {
        let is_json = self.destination.extension() == "json";
        self.format.unwrap_or(if is_json { CheckFormat::Json } else { CheckFormat::Table })
    }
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
    fn is_drawing(self) -> bool {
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
