//! Functions in other programs' languages.

use super::escape::{GREEK, comment, safe_names, title};
use super::{Format, Table, pieces, smtlib, source, storm};
use crate::base::{Error, Result, name_length, named_enum};
use crate::config::{Form, Run};
use crate::result::{Answer, Condition, Quantity, Solution};
use ratchain_algebra::{Function, Notation, Poly, Syntax};

named_enum! {
    pub(crate) enum Shape as "form" {
        Computed = "computed",
        Factored = "factored",
        Expanded = "expanded",
        Closed = "closed",
        Circuit = "circuit",
        Any = "any",
    }
}

/// Python's keywords, and the names that the script itself uses.
const PYTHON_RESERVED: &str = "False None True and as assert async await break class continue def del elif else except finally for \
    from global if import in is lambda nonlocal not or pass raise return try while with yield __debug__ __builtins__ \
    sympy parameters results constraints f piece_at piece_boxes";

impl Shape {
    /// The form that it needs; `None` leaves that open.
    pub(crate) fn form(self) -> Option<Form> {
        match self {
            Self::Computed => None,
            Self::Circuit => Some(Form::Circuit),
            Self::Any => Some(Form::Any),
            _ => Some(Form::Closed),
        }
    }

    pub(crate) fn apply(self, function: &Function) -> Result<Function> {
        Ok(match self {
            Self::Factored => function.factor()?,
            Self::Expanded => Function::from(&function.expand()?),
            _ => function.clone(),
        })
    }
}

/// Python cannot read a longer decimal.
const MOST_DECIMAL_BITS: u32 = 10_000;

fn python_integer(value: &rug::Integer) -> String {
    if value.significant_bits() > MOST_DECIMAL_BITS { format!("{value:#x}") } else { value.to_string() }
}

fn sympy_rational(value: &rug::Rational) -> String {
    format!("sympy.Rational({}, {})", python_integer(value.numer()), python_integer(value.denom()))
}

/// Names and their texts.
type Definitions = Vec<(String, String)>;

/// A circuit's definitions, and the text of each answer: its output in a circuit, else what `closed` makes of it.
fn texts(
    solution: &Solution,
    syntax: &Syntax<'_>,
    closed: impl Fn(&Answer) -> String,
) -> Result<(Definitions, Vec<String>)> {
    let listing = (solution.form() == Form::Circuit).then(|| solution.circuit()).transpose()?;
    let listing = listing.map(|circuit| circuit.listing(syntax)).unwrap_or_default();
    let mut outputs = listing.outputs.into_iter();
    let text = |answer: &Answer| {
        let output = (!answer.is_infinite()).then(|| outputs.next()).flatten();
        output.filter(|_| !answer.is_boolean).unwrap_or_else(|| closed(answer))
    };
    Ok((listing.definitions, solution.answers().iter().map(text).collect()))
}

pub(crate) fn text(solution: &Solution) -> Result<String> {
    solution.require_exact_form()?;
    let (definitions, results) = texts(solution, &Syntax::plain(solution.parameters()), Answer::to_string)?;
    let definitions = definitions.into_iter().map(|(name, text)| format!("{name} = {text}"));
    Ok(definitions.chain(results).map(|line| line + "\n").collect())
}

/// Python cannot compile a sum of thousands of terms written with `+`.
fn sympy_function(function: &Function, names: &[String]) -> String {
    const LONGEST_INFIX_SUM: usize = 100;

    let mut notation = Notation::plain(names);
    notation.power = ["**", ""];
    let (integer, rational) = (python_integer, sympy_rational);
    let factor = |(base, power): &(Poly, u32), sign: i64| {
        let sum = if base.term_count() <= LONGEST_INFIX_SUM && base.coefficient_bits() <= u64::from(MOST_DECIMAL_BITS) {
            format!("({})", notation.polynomial(base))
        } else {
            let term = |(coefficient, monomial): (rug::Integer, _)| {
                let monomial: &[(usize, u64)] = AsRef::as_ref(&monomial);
                let powers = monomial.iter().map(|&(variable, exponent)| format!("*{}**{exponent}", names[variable]));
                integer(&coefficient) + &powers.collect::<String>()
            };
            format!("sympy.Add({})", base.sparse_terms().map(term).collect::<Vec<String>>().join(", "))
        };
        if sign * i64::from(*power) == 1 { sum } else { format!("{sum}**{}", sign * i64::from(*power)) }
    };
    let factors = function
        .numerator()
        .iter()
        .map(|base| factor(base, 1))
        .chain(function.denominator().iter().map(|base| factor(base, -1)));
    let product = format!(
        "sympy.Mul({})",
        std::iter::once(rational(function.coefficient())).chain(factors).collect::<Vec<String>>().join(", ")
    );
    if *function.offset() == 0 { product } else { format!("{} + {product}", rational(function.offset())) }
}

fn sympy(solution: &Solution) -> Result<String> {
    let names = safe_names(solution.parameters(), PYTHON_RESERVED);
    // Python reads an encoding from a comment in the first two lines, so no user's text goes there.
    let mut lines = vec!["import sympy".to_owned(), String::new()];
    lines.extend(
        names
            .iter()
            .zip(solution.parameters())
            .map(|(name, original)| format!("{name} = sympy.Symbol(\"{original}\")")),
    );
    lines.extend([format!("parameters = [{}]", names.join(", ")), String::new(), "constraints = [".to_owned()]);
    for constraint in solution.constraints().combined() {
        let relation = match constraint.condition {
            Condition::Positive => "Gt",
            Condition::NonNegative => "Ge",
            Condition::NonZero => "Ne",
            Condition::IsOne => "Eq",
        };
        let (function, level) = (sympy_function(&constraint.function, &names), constraint.condition.level());
        lines.push(format!("    sympy.{relation}({function}, {level}),"));
    }
    let mut syntax = Syntax::plain(&names);
    syntax.number = sympy_rational;
    let closed = |answer: &Answer| match answer.value.closed() {
        _ if answer.is_boolean => format!("sympy.{answer}"),
        Some(function) => sympy_function(function, &names),
        None => "sympy.oo".to_owned(),
    };
    let (definitions, results) = texts(solution, &syntax, closed)?;
    lines.extend(["]".to_owned(), String::new()]);
    lines.extend(definitions.iter().map(|(name, text)| format!("{name} = {text}")).chain(["results = [".to_owned()]));
    for (answer, text) in solution.answers().iter().zip(results) {
        lines.extend([comment("    #", &title(answer)), format!("    {text},")]);
    }
    Ok(lines.join("\n") + "\n]\nf = results[0]\n")
}

/// A circuit's plain text with each name and sign as LaTeX writes it.
fn latex_expression(text: &str, symbols: &hashbrown::HashMap<&str, &String>) -> String {
    let token = |token: &str| {
        let (word, sign) = token.split_at(name_length(token));
        let defined = || {
            if word.starts_with('_') { format!("\\tau_{{{}}}", word.trim_start_matches('_')) } else { word.to_owned() }
        };
        symbols.get(word).map_or_else(defined, |&symbol| symbol.clone()) + if sign == "*" { " \\cdot " } else { sign }
    };
    text.split_inclusive(['+', '-', '*', '/', '(', ')']).map(token).collect()
}

pub(crate) fn latex(solution: &Solution) -> Result<String> {
    let symbol = |name: &String| match name.as_str() {
        _ if name.len() == 1 && name != "_" => name.clone(),
        _ if GREEK.split_whitespace().any(|letter| letter == name) => format!("\\{name}"),
        _ => format!("\\mathit{{{}}}", Table::escape_latex(name)),
    };
    let names: Vec<String> = safe_names(solution.parameters(), "").iter().map(symbol).collect();
    let mut notation = Notation::plain(&names);
    (notation.times, notation.power, notation.group) = (" \\, ", ["^{", "}"], ["\\left(", "\\right)"]);
    notation.quotient = Some(["\\frac{", "}{", "}"]);
    let closed = |answer: &Answer| match answer.value.closed() {
        _ if answer.is_boolean => format!("\\mathrm{{{answer}}}"),
        Some(function) => notation.function(function),
        None => "\\infty".to_owned(),
    };
    let (definitions, results) = texts(solution, &Syntax::plain(solution.parameters()), closed)?;
    let symbols = solution.parameters().iter().map(String::as_str).zip(&names).collect();
    let definitions = definitions.iter().map(|(name, text)| {
        format!("\\[ {} = {} \\]\n", latex_expression(name, &symbols), latex_expression(text, &symbols))
    });
    let display = |(answer, text): (&Answer, String)| {
        let formula = if matches!(answer.value, Quantity::Circuit(..)) && !answer.is_boolean {
            latex_expression(&text, &symbols)
        } else {
            text
        };
        format!("{}\n\\[ {formula} \\]\n", comment("%", &title(answer)))
    };
    Ok(definitions.chain(solution.answers().iter().zip(results).map(display)).collect())
}

/// The solution's functions in `format`, which must not be one of the formats for chains; and a warning about them.
pub(crate) fn functions(solution: &Solution, format: Format, run: &Run) -> Result<(String, Option<Error>)> {
    if solution.is_mdp && solution.form() == Form::Numeric && !matches!(format, Format::Drn | Format::Dot) {
        let (flat, pieces) = pieces::flatten(solution)?;
        let (text, warning) = functions(&flat, format, run)?;
        return Ok((text + &pieces::selector(format, &pieces, solution.parameters()), warning));
    }
    solution.require_exact_form()?;
    let text = match format {
        Format::Text => text(solution),
        Format::Sympy => sympy(solution),
        Format::Latex => latex(solution),
        Format::Smtlib => smtlib::definitions(solution),
        Format::Storm => storm::result_file(solution),
        Format::C | Format::Numpy => {
            let (circuit, warning) = source::accurate_circuit(solution, run)?;
            let write = if format == Format::C { source::c } else { source::numpy };
            return Ok((write(solution, &circuit, warning.as_ref())?, warning));
        }
        Format::Drn | Format::Dot => {
            Err(Error::input("this format holds a chain, so it needs a model and not a saved solution"))
        }
    };
    Ok((text?, None))
}
