//! From a JANI file to a program and queries. Arrays become one variable for each cell, calls are expanded,
//! and ordered assignments are composed, so the explorer sees what it sees of a PRISM model.

mod arrays;
mod assignments;
mod automata;
mod declarations;
mod expression;
mod operand;
mod properties;
mod transient;
mod translator;
mod types;
mod unsupported;

use super::bindings::Bindings;
use super::implicit::Implicit;
use super::loaded::{Detail, Loaded};
use super::scope::Scope;
use crate::base::{Error, ErrorKind, Limits, Result, Span, Watch};
use crate::syntax::ast::{self, Definitions, ModelType, Property, PropertyFile};
use crate::syntax::json::{Document, Json};
use ratchain_algebra::Ring;
use translator::Capacities;
use translator::Translator;

const SECTIONS: [&str; 13] = [
    "jani-version",
    "name",
    "metadata",
    "type",
    "features",
    "actions",
    "constants",
    "variables",
    "restrict-initial",
    "properties",
    "automata",
    "system",
    "functions",
];

fn model_type(root: Json<'_>) -> Result<ModelType> {
    let (version, name) = (root.field("jani-version")?, root.field("type")?);
    if version.span().text().parse() != Ok(1.0) {
        return Err(version.error("this ratchain reads JANI version 1"));
    }
    ModelType::named(name.text()?).ok_or_else(|| name.error(ModelType::refusal(name.as_text().unwrap_or_default())))
}

/// The names of the file's own properties that `asked` mentions.
fn mentioned(asked: &[Property]) -> hashbrown::HashSet<&str> {
    asked.iter().flat_map(|property| property.text.split('"').skip(1).step_by(2).map(str::trim)).collect()
}

pub(super) fn load(
    input: &Span,
    properties: &PropertyFile,
    bindings: &Bindings,
    detail: Detail,
    limits: &Limits,
    watch: &Watch,
) -> Result<Loaded> {
    let document = Document::parse(&input.source)?;
    let root = document.root();
    let model_type = model_type(root)?;
    let declared = unsupported::members(root)?.only(&SECTIONS)?.list("constants")?;
    let constants =
        declared.iter().map(|&json| declarations::constant(json)).collect::<Result<Vec<ast::Constant>>>()?;
    let definitions = Definitions { constants, ..Definitions::default() };
    let ring = Ring::new(bindings.parameters(&definitions, &properties.definitions)?);

    let (mut own, mut warnings, label_names);
    (own, warnings) = (Vec::new(), Vec::new());
    // An array's longest value is known only once all assignments have been read, so a translation may be repeated.
    let mut capacities = Capacities::default();
    let (mut translator, program) = loop {
        let mut translator =
            Translator::new(Scope::new(&ring, input, limits).watched_by(watch), model_type, capacities);
        translator.declare_functions(root, None)?;
        for (&json, constant) in declared.iter().zip(&definitions.constants) {
            translator.declare_constant(json, constant, bindings)?;
        }
        let program = translator.network(root);
        if !translator.capacities.have_grown {
            break (translator, program?);
        }
        capacities = Capacities { have_grown: false, ..translator.capacities };
    };
    automata::by_name(root.list("properties")?, "a property")?;
    let (labels, reward_names) = translator.publish()?;
    label_names = labels;

    // A property that cannot be answered matters only if it is asked for.
    let (is_asked, takes_all) =
        (mentioned(&properties.properties), properties.properties.is_empty() && detail == Detail::Needed);
    for json in root.list("properties")? {
        let name = json.field("name")?.text()?;
        match (takes_all || is_asked.contains(name)).then(|| translator.property(json)) {
            Some(Err(error)) if takes_all => {
                warnings.push(error.note(format!("so the property \"{name}\" is left out")))
            }
            Some(Err(error)) if translator.scope.has_label(name) => drop(error),
            Some(Err(error)) if error.kind() == ErrorKind::Input => {
                let expr = ast::Expr { node: ast::Node::Refused(error), span: json.span() };
                own.push(Property { name: Some(json.field("name")?.name()?), expr, text: String::new() });
            }
            translated => own.extend(translated.transpose()?),
        }
    }
    if takes_all && own.is_empty() {
        let error = Error::input("there is no property to compute").note("give one, as in --prop 'P=? [F s=5]'");
        return Err(warnings.iter().fold(error, |error, warning| error.note(warning.to_string())));
    }
    warnings.append(&mut translator.warnings);
    let checks = translator.transient_checks();
    bindings.declare(&properties.definitions, false, &mut translator.scope)?;
    program.provide_labels(&mut translator.scope, input);
    properties.definitions.labels.iter().try_for_each(|(name, body)| translator.scope.declare_label(name, body))?;
    for access in &properties.accesses {
        let value = translator.access(access);
        translator.scope.accesses.push(value);
    }
    let Translator { mut scope, structures, margins, .. } = translator;
    let (asked, named) = if takes_all {
        (own.iter().collect(), Vec::new())
    } else {
        (properties.properties.iter().collect(), own.iter().collect())
    };
    let implicit = Implicit { program, label_names: label_names.iter().collect(), reward_names, asked, named, checks };
    let mut loaded = implicit.load(&mut scope, detail, |number, _, _| Ok(structures[number].clone()))?;
    loaded.warnings.extend(warnings);
    loaded.margins = margins;
    Ok(loaded)
}
