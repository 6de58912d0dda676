//! A coordinate of one of very many points. Nearly all are short decimals, and GMP would allocate twice for each.

use ratchain_algebra::Approximation;
use rug::Rational;

#[derive(Clone, Debug)]
pub(crate) enum Coordinate {
    /// Over a positive denominator, but not in lowest terms.
    Small(i64, i64),
    Large(Box<Rational>),
}

impl Coordinate {
    /// `None` for anything but digits with at most a point, and few enough of them.
    pub(super) fn from_plain_decimal(text: &[u8]) -> Option<Self> {
        let (mut numerator, mut decimals) = (0i64, None);
        for &byte in text {
            match byte {
                b'0'..=b'9' => {
                    numerator = numerator.checked_mul(10)?.checked_add(i64::from(byte - b'0'))?;
                    decimals = decimals.map(|count| count + 1);
                }
                b'.' if decimals.is_none() => decimals = Some(0),
                _ => return None,
            }
        }
        text.last()?.is_ascii_digit().then_some(Self::Small(numerator, 10i64.checked_pow(decimals.unwrap_or(0))?))
    }

    pub(crate) fn exact(&self) -> Rational {
        match self {
            Self::Small(numerator, denominator) => Rational::from((*numerator, *denominator)),
            Self::Large(value) => Rational::clone(value),
        }
    }

    pub(super) fn approximation(&self) -> Approximation {
        match self {
            Self::Small(numerator, denominator) => Approximation::quotient(*numerator, *denominator),
            Self::Large(value) => Approximation::from(&**value),
        }
    }
}

impl From<Rational> for Coordinate {
    fn from(value: Rational) -> Self {
        match (value.numer().to_i64(), value.denom().to_i64()) {
            (Some(numerator), Some(denominator)) => Self::Small(numerator, denominator),
            _ => Self::Large(Box::new(value)),
        }
    }
}

/// Some points, each with the cells of a file's columns that are not parameters.
#[derive(Default)]
pub(crate) struct Points {
    pub(crate) count: usize,
    /// Point by point, as are the other cells.
    pub(crate) coordinates: Vec<Coordinate>,
    pub(crate) others: Vec<String>,
}

impl Points {
    /// A grid's points, `size` at a time, with the last parameter running fastest.
    pub(crate) fn of_grid(axes: Vec<Vec<Rational>>, size: usize) -> impl Iterator<Item = Self> {
        let axes: Vec<Vec<Coordinate>> =
            axes.into_iter().map(|axis| axis.into_iter().map(Coordinate::from).collect()).collect();
        let (total, mut position) = (axes.iter().map(Vec::len).product::<usize>(), vec![0; axes.len()]);
        (0..total).step_by(size).map(move |first| {
            let mut points = Self { count: size.min(total - first), ..Self::default() };
            for _ in 0..points.count {
                points.coordinates.extend(axes.iter().zip(&position).map(|(axis, &index)| axis[index].clone()));
                for (index, axis) in position.iter_mut().zip(&axes).rev() {
                    *index = if *index + 1 < axis.len() { *index + 1 } else { 0 };
                    if *index > 0 {
                        break;
                    }
                }
            }
            points
        })
    }
}
