//! What the command line says about constants: `--const` and `--param`.

use super::scope::{Meaning, Scope};
use crate::base::{Limits, Result, Source, Span, check_parameter_names};
use crate::syntax::ast::{self, Definitions, Name, Type};
use crate::syntax::lists::{assignments, items};
use crate::syntax::parse_formula;
use hashbrown::{HashMap, HashSet};
use std::sync::Arc;

/// Whether the value of a constant is a range, such as `1:2:9`.
pub(crate) fn is_range(value: &Span) -> bool {
    value.text().contains(':') && !value.text().contains('?')
}

pub(super) struct Bindings {
    /// The constants that were given values, in that order.
    valued: Vec<Name>,
    freed: Vec<Name>,
    values: HashMap<String, ast::Expr>,
    parameters: HashSet<String>,
}

impl Bindings {
    pub(super) fn parse(constants: &[Arc<Source>], parameters: &[Arc<Source>], limits: &Limits) -> Result<Self> {
        let (pairs, freed) =
            (assignments(constants)?, parameters.iter().map(items).collect::<Result<Vec<_>>>()?.concat());
        let value = |(name, value): &(Name, Span)| match is_range(value) {
            true => Err(value.error("a range of constants makes several models, and only `ratchain solve` takes one")),
            false => Ok((name.text().to_owned(), parse_formula(value, limits)?)),
        };
        Ok(Self {
            values: pairs.iter().map(value).collect::<Result<_>>()?,
            parameters: freed.iter().map(|name| name.text().to_owned()).collect(),
            valued: pairs.into_iter().map(|(name, _)| name).collect(),
            freed,
        })
    }

    pub(super) fn value_of(&self, constant: &ast::Constant) -> Option<&ast::Expr> {
        self.values.get(constant.name.text())
    }

    pub(super) fn is_parameter(&self, constant: &ast::Constant) -> bool {
        let is_open = constant.value.is_none() && self.value_of(constant).is_none();
        (is_open && matches!(constant.declared, None | Some(Type::Double)))
            || self.parameters.contains(constant.name.text())
    }

    /// The model's parameters, once every name on the command line has been checked.
    pub(super) fn parameters(&self, model: &Definitions, properties: &Definitions) -> Result<Vec<String>> {
        let all = model
            .constants
            .iter()
            .map(|constant| (constant, true))
            .chain(properties.constants.iter().map(|constant| (constant, false)));
        let declared: HashMap<&str, (&ast::Constant, bool)> =
            all.rev().map(|entry| (entry.0.name.text(), entry)).collect();
        let find = |name: &Name, anywhere: bool| {
            let unknown = || {
                name.error(format!("the model declares no constant `{}`", name.text()))
                    .suggest(name.text(), declared.keys())
            };
            declared
                .get(name.text())
                .filter(|(_, is_models)| anywhere || *is_models)
                .map(|entry| entry.0)
                .ok_or_else(unknown)
        };
        for name in &self.valued {
            let constant = find(name, true)?;
            if constant.value.is_some() {
                let error =
                    name.error(format!("the constant `{}` already has a value, at {}", name.text(), constant.name));
                return Err(error.note("remove it there, or for a double use --param and then --at"));
            }
        }
        for name in &self.freed {
            let constant = find(name, false)?;
            if !matches!(constant.declared, None | Some(Type::Double)) {
                let message = format!(
                    "only a `const double` can be a parameter, and `{}` at {} is not one",
                    name.text(),
                    constant.name
                );
                return Err(name.error(message));
            }
            if self.value_of(constant).is_some() {
                return Err(name.error(format!("`{}` is given to both --param and --const", name.text())));
            }
        }
        let names: Vec<&Name> = model
            .constants
            .iter()
            .filter(|constant| self.is_parameter(constant))
            .map(|constant| &constant.name)
            .collect();
        let place = |text: &str| names.iter().copied().find(|name| std::ptr::eq(name.text(), text));
        check_parameter_names(names.iter().map(|name| name.text()), |error, text| error.at_if_known(place(text)))?;
        Ok(names.iter().map(|name| name.text().to_owned()).collect())
    }

    /// Declares the constants and formulas of one file. Only a model's constants can be parameters.
    pub(super) fn declare<'a>(
        &'a self,
        definitions: &'a Definitions,
        is_model: bool,
        scope: &mut Scope<'a>,
    ) -> Result<()> {
        for constant in definitions.constants.iter().filter(|constant| !(is_model && self.is_parameter(constant))) {
            scope.declare(
                &constant.name,
                Meaning::Constant(constant.declared, constant.value.as_ref().or(self.value_of(constant))),
            )?;
        }
        definitions.formulas.iter().try_for_each(|(name, body)| scope.declare(name, Meaning::Formula(body)))
    }
}
