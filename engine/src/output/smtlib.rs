//! SMT-LIB 2 in the logic QF_NRA, with functions kept factored.

use super::escape::{comment, safe_names, title};
use crate::analysis::synth::Synthesis;
use crate::base::{Result, Setting};
use crate::config::Form;
use crate::result::{Condition, Constraint, Solution};
use hashbrown::HashMap;
use ratchain_algebra::{Circuit, Function, Node, Poly, Ring};
use rug::{Integer, Rational};

/// Words of SMT-LIB and of the theories that solvers load. Quoting does not make all of them free.
const RESERVED: &str = "_ as let exists forall match par lambda assert push pop reset exit echo true false not and or xor ite \
    distinct implies iff if abs div mod rem to_real to_int is_int divisible pi e euler exp sin cos tan sec csc cot asin acos atan \
    arcsin arccos arctan arcsec arccsc arccot sinh cosh tanh asinh acosh atanh sqrt iand select store const include simplify \
    Bool Int Real Array String NUMERAL DECIMAL STRING BINARY HEXADECIMAL";

fn integer(value: &Integer) -> String {
    if *value < 0 { format!("(- {}.0)", &*value.as_abs()) } else { format!("{value}.0") }
}

fn rational(value: &Rational) -> String {
    if value.is_integer() {
        integer(value.numer())
    } else {
        format!("(/ {} {})", integer(value.numer()), integer(value.denom()))
    }
}

fn apply(operator: &str, neutral: &str, operands: &[String]) -> String {
    match operands {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// A script under construction. Its own symbols have a dot, which no parameter can have.
struct Script {
    lines: Vec<String>,
    names: Vec<String>,
    bases: HashMap<Poly, String>,
    powers: hashbrown::HashSet<String>,
}

impl Script {
    fn new(ring: &Ring) -> Self {
        let names = safe_names(ring.names(), RESERVED);
        let mut lines = vec!["(set-option :produce-models true)".to_owned(), "(set-logic QF_NRA)".to_owned()];
        for (name, original) in names.iter().zip(ring.names()) {
            lines.push(format!(
                "(declare-const {name} Real){}",
                if name == original { String::new() } else { format!(" ; the parameter {original}") }
            ));
        }
        Self { lines, names, bases: HashMap::new(), powers: hashbrown::HashSet::new() }
    }

    fn define(&mut self, name: &str, body: &str) {
        self.lines.push(format!("(define-fun {name} () Real {body})"));
    }

    /// The standard has no powers, so each is a named product of two smaller ones.
    fn power(&mut self, base: &str, exponent: u64) -> String {
        if exponent == 1 {
            return base.to_owned();
        }
        let name = format!("{base}.^{exponent}");
        if self.powers.insert(name.clone()) {
            let body = format!("(* {} {})", self.power(base, exponent / 2), self.power(base, exponent.div_ceil(2)));
            self.define(&name, &body);
        }
        name
    }

    fn base(&mut self, base: &Poly) -> String {
        if let Some(name) = self.bases.get(base) {
            return name.clone();
        }
        let mut terms = Vec::new();
        for (coefficient, exponents) in base.sparse_terms() {
            let mut factors: Vec<String> = (coefficient != 1).then(|| integer(&coefficient)).into_iter().collect();
            for &(parameter, exponent) in exponents.as_ref() {
                factors.push(self.power(&self.names[parameter].clone(), exponent));
            }
            terms.push(apply("*", "1.0", &factors));
        }
        let mut name = apply("+", "0.0", &terms);
        if name.starts_with('(') {
            let body = std::mem::replace(&mut name, format!("base.{}", self.bases.len()));
            self.define(&name, &body);
        }
        self.bases.insert(base.clone(), name.clone());
        name
    }

    fn product(&mut self, scale: &Rational, factors: &[(Poly, u32)]) -> String {
        let mut operands: Vec<String> = (*scale != 1).then(|| rational(scale)).into_iter().collect();
        for (base, power) in factors {
            let base = self.base(base);
            operands.push(self.power(&base, (*power).into()));
        }
        apply("*", "1.0", &operands)
    }

    /// Defines each node once, and returns the outputs. An inverse is a constant of its own, since solvers
    /// handle a product far better than a division.
    fn circuit(&mut self, circuit: &Circuit) -> Vec<String> {
        let mut terms: Vec<String> = Vec::new();
        for node in circuit.nodes() {
            let name = format!("node.{}", terms.len());
            let product = |pair: &[u32; 2]| {
                apply(
                    "*",
                    "1.0",
                    &pair
                        .iter()
                        .map(|&factor| terms[factor as usize].clone())
                        .filter(|term| term != "1.0")
                        .collect::<Vec<_>>(),
                )
            };
            terms.push(match node {
                Node::Constant(value) => rational(value),
                Node::Parameter(index) => self.names[index].clone(),
                Node::Sum(pairs) => {
                    self.define(&name, &apply("+", "0.0", &pairs.iter().map(product).collect::<Vec<_>>()));
                    name
                }
                Node::Inverse(operand) => {
                    self.lines.push(format!(
                        "(declare-const {name} Real)\n(assert (= (* {name} {}) 1.0))",
                        terms[operand as usize]
                    ));
                    name
                }
            });
        }
        circuit.outputs().iter().map(|&output| terms[output as usize].clone()).collect()
    }

    /// The numerator of `function - level`.
    fn numerator(&mut self, function: &Function, level: &Rational) -> String {
        let (own, offset) =
            (self.product(function.coefficient(), function.numerator()), Rational::from(function.offset() - level));
        if offset == 0 { own } else { format!("(+ {own} {})", self.product(&offset, function.denominator())) }
    }

    /// `function relation level` with no division, which solvers handle badly. It needs a non-zero denominator.
    fn comparison(&mut self, function: &Function, relation: &str, level: &Rational) -> String {
        let mut factors = vec![self.numerator(function, level)];
        let changes_sign =
            function.denominator().iter().filter(|(_, power)| power % 2 == 1 && !matches!(relation, "=" | "distinct"));
        factors.extend(changes_sign.map(|(base, _)| self.base(base)).collect::<Vec<String>>());
        format!("({relation} {} 0.0)", apply("*", "1.0", &factors))
    }

    fn assert_defined(&mut self, function: &Function) {
        for (base, _) in function.denominator() {
            let base = self.base(base);
            self.lines.push(format!("(assert (distinct {base} 0.0))"));
        }
    }

    fn assert_constraint(&mut self, constraint: &Constraint) {
        let relation = match constraint.condition {
            Condition::Positive => ">",
            Condition::NonNegative => ">=",
            Condition::NonZero => "distinct",
            Condition::IsOne => "=",
        };
        let formula = self.comparison(&constraint.function, relation, &constraint.condition.level());
        self.lines.push(format!("(assert {formula})"));
    }

    fn finish(self) -> String {
        self.lines.join("\n") + "\n"
    }
}

/// The question of `synth`, ending in `check-sat` and `get-value`. Without `has_bound`, it asks only for a valid point.
pub(crate) fn query(search: &Synthesis<'_>, has_bound: bool) -> String {
    let mut script = Script::new(search.ring);
    for (name, interval) in script.names.iter().zip(&search.region) {
        script.lines.extend(
            interval.iter().map(|[low, high]| format!("(assert (<= {} {name} {}))", rational(low), rational(high))),
        );
    }
    search.constraints.iter().for_each(|constraint| script.assert_constraint(constraint));
    if has_bound {
        assert_bound(&mut script, search);
    }
    script.lines.push("(check-sat)".to_owned());
    if !script.names.is_empty() {
        script.lines.push(format!("(get-value ({}))", script.names.join(" ")));
    }
    script.finish()
}

fn assert_bound(script: &mut Script, search: &Synthesis<'_>) {
    let specification = search.specification;
    script.lines.push(comment(";", &specification.property));
    let mut parts: Vec<String> = specification.always_fails.then(|| "false".to_owned()).into_iter().collect();
    for function in &specification.functions {
        script.assert_defined(function);
        parts.push(script.comparison(function, &specification.bound.relation.text(), &specification.bound.threshold));
    }
    for output in specification.circuit.iter().flat_map(|circuit| script.circuit(circuit)) {
        parts.push(format!(
            "({} {output} {})",
            specification.bound.relation.text(),
            rational(&specification.bound.threshold)
        ));
    }
    let holds = apply("and", "true", &parts);
    script.lines.push(if search.wants_failure {
        format!("(assert (not {holds}))")
    } else {
        format!("(assert {holds})")
    });
}

/// The constraints as assertions, and the functions as `result.1` and so on, for a user to add to.
pub(crate) fn definitions(solution: &Solution) -> Result<String> {
    let mut script = Script::new(&solution.ring);
    solution.constraints().combined().into_iter().for_each(|constraint| script.assert_constraint(constraint));
    let circuit = (solution.form() == Form::Circuit).then(|| solution.circuit()).transpose()?;
    let mut outputs = circuit.map(|circuit| script.circuit(&circuit)).unwrap_or_default().into_iter();
    for (answer, number) in solution.answers().iter().zip(1..) {
        script.lines.push(comment(";", &title(answer)));
        let Some(function) = answer.value.closed() else {
            match (!answer.is_infinite()).then(|| outputs.next()).flatten() {
                Some(output) => script.define(&format!("result.{number}"), &output),
                None => script.lines.push(format!("; result.{number} is infinite")),
            }
            continue;
        };
        script.assert_defined(function);
        let mut body = script.numerator(function, &Rational::new());
        if !function.denominator().is_empty() {
            body = format!("(/ {body} {})", script.product(Rational::ONE, function.denominator()));
        }
        script.define(&format!("result.{number}"), &body);
    }
    Ok(script.finish())
}
