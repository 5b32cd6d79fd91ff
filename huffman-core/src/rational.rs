//! Exact non-negative numbers, and their text forms.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};

use crate::{Error, limits};

/// An exact number that is not negative: a weight, a probability, an average length.
///
/// It parses from a count (`12`), a decimal (`0.4`, `2.5e-3`), a fraction (`1/3`) or a percentage
/// (`12.5%`), and displays in lowest terms. A float converts to the shortest decimal that names
/// it, so `0.1` is one tenth.
///
/// ```
/// use huffman_core::Rational;
///
/// let eighth: Rational = "12.5%".parse()?;
/// assert_eq!(eighth, Rational::new(1, 8)?);
/// assert_eq!(Rational::try_from(0.1)?.to_string(), "1/10");
/// assert!("-1".parse::<Rational>().is_err());
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Rational {
    // Not always in lowest terms: most results only ever become floats, and a gcd is slow.
    pub(crate) numerator: BigUint,
    pub(crate) denominator: BigUint,
}

impl Rational {
    /// The fraction `numerator / denominator`. A zero denominator is an error.
    pub fn new(numerator: u64, denominator: u64) -> Result<Rational, Error> {
        if denominator == 0 {
            return Err(invalid(&format!("{numerator}/0"), DIVIDES_BY_ZERO));
        }
        Ok(Rational::raw(numerator.into(), denominator.into()).reduced())
    }

    /// Whether this is a whole number.
    pub fn is_integer(&self) -> bool {
        (&self.numerator % &self.denominator).is_zero()
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        quotient(&self.numerator, &self.denominator)
    }

    /// A decimal for people to read, rounded to `places` places (from 1 to 15), without trailing
    /// zeros. It has an exponent if it is huge, or if fewer than two digits would show.
    ///
    /// ```
    /// use huffman_core::Rational;
    ///
    /// assert_eq!(Rational::new(5, 11)?.to_decimal(4), "0.4545");
    /// assert_eq!(Rational::new(1, 2)?.to_decimal(4), "0.5");
    /// assert_eq!(Rational::new(1, 30_000)?.to_decimal(4), "3.3e-5");
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn to_decimal(&self, places: usize) -> String {
        let places = places.clamp(1, f64::DIGITS as usize);
        let without_exponent = 10f64.powi(1 - places as i32)..10f64.powi(f64::DIGITS as i32);
        match self.to_f64() {
            0.0 if self.numerator.is_zero() => "0".to_owned(),
            0.0 => "<1e-323".to_owned(),
            f64::INFINITY => ">1e308".to_owned(),
            value if without_exponent.contains(&value) => {
                let text = format!("{value:.places$}");
                text.trim_end_matches('0').trim_end_matches('.').to_owned()
            }
            // The exponent takes the room of half the places.
            value => format!("{value:.*e}", (places / 2).saturating_sub(1)),
        }
    }

    pub(crate) fn raw(numerator: BigUint, denominator: BigUint) -> Rational {
        debug_assert!(!denominator.is_zero());
        Rational { numerator, denominator }
    }

    fn reduced(&self) -> Rational {
        let divisor = gcd(&self.numerator, &self.denominator);
        Rational::raw(&self.numerator / &divisor, &self.denominator / &divisor)
    }
}

/// Euclid's algorithm. Denominators mostly divide one another, and then it takes one step where
/// the binary algorithm of `num-integer` takes one per bit.
pub(crate) fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    let (mut a, mut b) = (a.clone(), b.clone());
    while !b.is_zero() {
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
    a
}

/// `numerator / denominator` as a float, also where neither of them fits in one.
pub(crate) fn quotient(numerator: &BigUint, denominator: &BigUint) -> f64 {
    let float = |n: &BigUint| n.to_f64().unwrap_or(f64::INFINITY);
    if numerator.bits().max(denominator.bits()) <= u64::from(f64::MANTISSA_DIGITS) {
        return float(numerator) / float(denominator);
    }
    // The quotient is within a factor of two of 2^magnitude.
    let magnitude = numerator.bits() as i64 - denominator.bits() as i64;
    if magnitude < i64::from(f64::MIN_EXP) {
        return tiny_quotient(numerator, denominator);
    }
    // Scale to a quotient of 64 or 65 bits. Its last bit records a remainder, so that the one
    // rounding to 53 bits goes the right way.
    let exponent = magnitude - i64::from(u64::BITS);
    let numerator = numerator << (-exponent).max(0);
    let denominator = denominator << exponent.max(0);
    let mut mantissa = &numerator / &denominator;
    if &mantissa * denominator != numerator {
        mantissa.set_bit(0, true);
    }
    // Two factors, because one alone can underflow when the result does not.
    let exponent = exponent.min(f64::MAX_EXP.into()) as i32;
    float(&mantissa) * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

/// A quotient below 2^-1021. Floats in that range are the multiples of 2^-1074, and the bits of each
/// are that multiple. Rounding to 53 bits first would round a subnormal twice.
fn tiny_quotient(numerator: &BigUint, denominator: &BigUint) -> f64 {
    let scaled = numerator << (f64::MANTISSA_DIGITS as i32 - f64::MIN_EXP);
    let multiple = (&scaled / denominator).to_u64().expect("it is below 2^53");
    let rounds_up = match ((scaled % denominator) << 1u8).cmp(denominator) {
        Ordering::Less => false,
        Ordering::Equal => multiple % 2 == 1,
        Ordering::Greater => true,
    };
    f64::from_bits(multiple + u64::from(rounds_up))
}

/// The most characters of an invalid weight that its error repeats.
const QUOTED_CHARS: usize = 40;
const DIVIDES_BY_ZERO: &str = "divides by zero";
const NOT_A_NUMBER: &str = "is not a number such as 12, 0.4, 1/3 or 25%";

fn invalid(text: &str, reason: &'static str) -> Error {
    let text = text.chars().take(QUOTED_CHARS).collect();
    Error::InvalidWeight { text, reason }
}

fn parse(text: &str) -> Result<Rational, &'static str> {
    if text.len() > limits::WEIGHT_CHARACTERS {
        return Err("is longer than the limit of 1000 characters");
    }
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (body, per) = match magnitude.strip_suffix('%') {
        Some(body) => (body, 100u32),
        None => (magnitude, 1),
    };
    let (above, below) = body.split_once('/').unwrap_or((body, "1"));
    let (above, below) = (parse_decimal(above.trim())?, parse_decimal(below.trim())?);
    if below.numerator.is_zero() {
        return Err(DIVIDES_BY_ZERO);
    }
    if text.starts_with('-') && !above.numerator.is_zero() {
        return Err("is negative");
    }
    let numerator = above.numerator * below.denominator;
    Ok(Rational::raw(numerator, above.denominator * below.numerator * per).reduced())
}

fn parse_decimal(text: &str) -> Result<Rational, &'static str> {
    let all_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, places].concat();
    if !all_digits(&digits) || !all_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent)) {
        return Err(NOT_A_NUMBER);
    }
    let exponent = exponent.parse::<i32>().ok();
    let exponent = exponent
        .filter(|exponent| exponent.unsigned_abs() <= limits::WEIGHT_EXPONENT)
        .ok_or("has an exponent outside the limits of -1000 and 1000")?;
    let digits: BigUint = digits.parse().map_err(|_| NOT_A_NUMBER)?;
    let shift = exponent - places.len() as i32;
    let power = BigUint::from(10u32).pow(shift.unsigned_abs());
    Ok(if shift < 0 {
        Rational::raw(digits, power)
    } else {
        Rational::raw(digits * power, BigUint::one())
    })
}

impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Rational, Error> {
        parse(text.trim()).map_err(|reason| invalid(text, reason))
    }
}

impl From<u64> for Rational {
    fn from(count: u64) -> Rational {
        Rational::raw(count.into(), BigUint::one())
    }
}

impl TryFrom<f64> for Rational {
    type Error = Error;

    fn try_from(value: f64) -> Result<Rational, Error> {
        format!("{value:?}").parse()
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lowest = self.reduced();
        let mut text = lowest.numerator.to_string();
        if !lowest.denominator.is_one() {
            text = format!("{text}/{}", lowest.denominator);
        }
        // `pad` would take a precision as an order to cut digits off.
        f.pad_integral(true, "", &text)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rational {
    fn eq(&self, other: &Rational) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rational {}
