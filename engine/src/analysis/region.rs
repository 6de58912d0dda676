//! Boxes and grids in parameter space, as the command line writes them.

use super::point::by_parameter;
use crate::base::{Error, Limits, Result, Span, is_identifier};
use crate::result::{Condition, Constraint, Constraints};
use crate::syntax::lists::{assignment, flag_or_file, items};
use crate::syntax::parse_number;
use rug::Rational;

/// `[low, high]`, both included.
pub(crate) type Interval = [Rational; 2];

/// A parameter's text, and the numbers between its colons.
type List = (Span, Vec<Rational>);

/// `p=0.1:0.9`, or as in Storm `0.1<=p<=0.9`.
fn parse_list(item: &Span, limits: &Limits) -> Result<(Span, List)> {
    let (name, whole, parts): (Span, Span, Vec<&str>) =
        match item.text().split("<=").map(str::trim).collect::<Vec<_>>()[..] {
            [low, name, high] if is_identifier(name) || name == "*" => {
                (item.source.span_of(name), item.clone(), vec![low, high])
            }
            _ if item.text().contains(['<', '>']) => {
                return Err(item.error("expected LOW<=NAME<=HIGH; a region includes its ends"));
            }
            _ => {
                let (name, value) = assignment(item)?;
                let parts = item.source.text[value.range()].split(':').collect();
                (name, value, parts)
            }
        };
    let numbers: Vec<Rational> =
        parts.iter().map(|part| parse_number(&item.source.span_of(part), limits)).collect::<Result<_>>()?;
    if numbers.len() > 1 && numbers[0] > numbers[1] {
        return Err(whole.error("the lower end is above the upper end"));
    }
    Ok((name, (whole, numbers)))
}

/// One for each parameter that is given.
fn parse_lists(flag: &str, text: &str, parameters: &[String], limits: &Limits) -> Result<Vec<Option<List>>> {
    let items = items(&flag_or_file(flag, text, limits)?)?;
    by_parameter(items.iter().map(|item| parse_list(item, limits)).collect::<Result<_>>()?, parameters)
}

/// A box such as `p=0.1:0.9,q=1/2`. A parameter that it leaves out is `None`.
pub(crate) fn parse_region(text: &str, parameters: &[String], limits: &Limits) -> Result<Vec<Option<Interval>>> {
    let interval = |(span, numbers): List| match &numbers[..] {
        [only] => Ok([only.clone(), only.clone()]),
        [low, high] => Ok([low.clone(), high.clone()]),
        _ => Err(span.error("expected LOW:HIGH, or one value")),
    };
    parse_lists("--region", text, parameters, limits)?.into_iter().map(|list| list.map(interval).transpose()).collect()
}

/// The parameter, whether this is its upper end, and the end, if that is all that a constraint says.
pub(super) fn as_end(constraint: &Constraint) -> Option<(usize, bool, Rational)> {
    let function = &constraint.function;
    let is_linear = function.degree() == 1 && function.denominator().is_empty();
    let line = (is_linear && matches!(constraint.condition, Condition::Positive | Condition::NonNegative))
        .then(|| function.expand().ok())??;
    let [(parameter, _)] = line.numerator().sparse_degrees().collect::<Vec<_>>()[..] else { return None };
    let (slope, intercept) = (
        line.numerator().leading_coefficient(),
        line.numerator().sparse_terms().nth(1).map(|term| term.0).unwrap_or_default(),
    );
    Some((parameter, slope < 0, Rational::from((-intercept, slope))))
}

/// The region, with its declared bounds for each parameter that it leaves out. An end that is not declared is 0 or 1,
/// or if that leaves no room, 1 away from the other.
pub(crate) fn or_default(region: &[Option<Interval>], constraints: &Constraints) -> Vec<Interval> {
    let mut declared: Vec<[Option<Rational>; 2]> = vec![[None, None]; region.len()];
    for (parameter, is_upper, end) in constraints.well_defined.iter().filter(|own| own.is_declared).filter_map(as_end) {
        declared[parameter][usize::from(is_upper)].get_or_insert(end);
    }
    let default = |ends: [Option<Rational>; 2]| match ends {
        [Some(low), Some(high)] => [low, high],
        [Some(low), None] if low >= 1 => [low.clone(), low + 1],
        [None, Some(high)] if high <= 0 => [high.clone() - 1, high],
        [low, high] => [low.unwrap_or_default(), high.unwrap_or(1.into())],
    };
    region.iter().zip(declared).map(|(interval, ends)| interval.clone().unwrap_or_else(|| default(ends))).collect()
}

/// The point that is `share` of the way through an interval.
pub(crate) fn along([low, high]: &Interval, share: Rational) -> Rational {
    Rational::from(high - low) * share + low
}

/// Each parameter's values in a grid such as `p=0.1:0.9:9,q=1/2`.
pub(crate) fn parse_grid(text: &str, parameters: &[String], limits: &Limits) -> Result<Vec<Vec<Rational>>> {
    const MOST_POINTS: usize = 10_000_000;
    let (mut axes, mut points) = (Vec::new(), 1);
    for (list, name) in parse_lists("--grid", text, parameters, limits)?.into_iter().zip(parameters) {
        let (span, numbers) = list.ok_or_else(|| Error::input(format!("--grid gives no values for `{name}`")))?;
        axes.push(match &numbers[..] {
            [_] => numbers,
            [low, high, count] if count.is_integer() && *count >= 2 => {
                let count = count.numer().to_usize().filter(|count| count.saturating_mul(points) <= MOST_POINTS);
                let count = count
                    .ok_or_else(|| Error::fixed_limit(format!("a grid has at most {MOST_POINTS} points")).at(&span))?;
                let interval = [low.clone(), high.clone()];
                points *= count;
                (0..count).map(|index| along(&interval, Rational::from((index, count - 1)))).collect()
            }
            _ => return Err(span.error("expected LOW:HIGH:COUNT with a count of 2 or more, or one value")),
        });
    }
    Ok(axes)
}
