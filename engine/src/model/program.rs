//! A model as guarded commands, with its names resolved and its composition flattened.

use super::composition::{self, Modules, Move};
use super::expr::{Expr, Node};
use super::scope::{Meaning, Renaming, Scope};
use crate::base::{Error, Result, Span};
use crate::syntax::ast::{self, Body, Domain, ModelFile, ModelType, Name, Operator, Type};
use hashbrown::HashMap;

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) is_bool: bool,
    pub(crate) low: i64,
    pub(crate) high: i64,
    pub(crate) initial: i64,
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) variable: usize,
    pub(crate) value: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub(crate) probability: Expr,
    pub(crate) assignments: Vec<Assignment>,
    /// Assignments to JANI's transient variables, which only rewards read.
    pub(crate) effects: Vec<Assignment>,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub(crate) guard: Expr,
    /// In a CTMC, a command with no rate has rates in place of its branches' probabilities.
    pub(crate) rate: Option<Expr>,
    pub(crate) branches: Vec<Branch>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) model_type: ModelType,
    pub(crate) variables: Vec<Variable>,
    pub(crate) commands: Vec<Command>,
    pub(crate) moves: Vec<Move>,
    /// The condition of `init ... endinit`. Without one, the variables' own initial values count.
    pub(crate) initial: Option<Expr>,
}

/// A module with a body: its own, or another's under a renaming.
struct Instance<'a> {
    variables: &'a [ast::Variable],
    commands: &'a [ast::Command],
    renaming: Renaming<'a>,
}

fn instantiate<'a>(
    module: &'a ast::Module,
    file: &'a ModelFile,
    modules: &Modules<'_>,
    scope: &Scope<'a>,
) -> Result<Instance<'a>> {
    let (mut current, mut renaming) = (module, Renaming::new());
    for _ in 0..=file.modules.len() {
        let (original, pairs) = match &current.body {
            Body::Own(variables, commands) => {
                let is_copy = !std::ptr::eq(current, module);
                if let Some(kept) =
                    variables.iter().find(|variable| is_copy && !renaming.contains_key(variable.name.text()))
                {
                    return Err(module
                        .name
                        .error(format!("this copy must rename the variable `{}`", kept.name.text())));
                }
                return Ok(Instance { variables, commands, renaming });
            }
            Body::Renamed(original, pairs) => (original, pairs),
        };
        let outer = renaming.clone();
        for (index, (old, new)) in pairs.iter().enumerate() {
            if pairs[..index].iter().any(|(earlier, _)| earlier.text() == old.text()) {
                return Err(old.error(format!("`{}` is renamed twice", old.text())));
            }
            if let Some(formula) = [old, new].into_iter().find(|name| scope.is_formula(name.text())) {
                let error = formula.error(format!("the formula `{}` cannot be used in a renaming", formula.text()));
                return Err(error.note("formulas are expanded first, so rename the variables in them"));
            }
            renaming.insert(old.text(), outer.get(new.text()).copied().unwrap_or(new));
        }
        current = &file.modules[modules.find(original)?];
    }
    Err(module.name.error("this module is a copy of itself"))
}

fn word<'a>(scope: &mut Scope<'a>, expr: &'a ast::Expr, wanted: Type, role: &str) -> Result<i64> {
    let value = scope.value(expr, wanted, role)?;
    value
        .as_word()
        .ok_or_else(|| Error::fixed_limit(format!("{role} must fit 64 bits, but it is {value}")).at(&expr.span))
}

fn variable<'a>(declared: &'a ast::Variable, has_init_block: bool, scope: &mut Scope<'a>) -> Result<Variable> {
    let name = scope.renamed(&declared.name).text().to_owned();
    let is_bool = matches!(declared.domain, Domain::Bool);
    let (low, high, default) = match &declared.domain {
        Domain::Bool => (0, 1, 0),
        Domain::Unbounded => (i64::MIN, i64::MAX, 0),
        Domain::Range(low, high) => {
            let (low, high) = (
                word(scope, low, Type::Int, "a variable's bound")?,
                word(scope, high, Type::Int, "a variable's bound")?,
            );
            (low, high, low)
        }
    };
    if low > high {
        return Err(declared.name.error(format!("the range [{low}..{high}] of `{name}` is empty")));
    }
    let Some(given) = &declared.initial else { return Ok(Variable { name, is_bool, low, high, initial: default }) };
    if has_init_block {
        return Err(given.span.error("a model with `init ... endinit` cannot also give a variable an initial value"));
    }
    let initial = word(scope, given, if is_bool { Type::Bool } else { Type::Int }, "an initial value")?;
    if !(low..=high).contains(&initial) {
        return Err(given
            .span
            .error(format!("the initial value {initial} of `{name}` is outside its range [{low}..{high}]")));
    }
    Ok(Variable { name, is_bool, low, high, initial })
}

/// Each variable's index, type and owning module; a global has none.
type Owners<'a> = HashMap<&'a str, (usize, Type, Option<usize>)>;

fn command<'a>(
    command: &'a ast::Command,
    module: usize,
    owners: &Owners<'a>,
    scope: &mut Scope<'a>,
) -> Result<Command> {
    let guard = scope.typed(&command.guard, Type::Bool, "a guard")?;
    let mut branches = Vec::new();
    for branch in &command.branches {
        let probability = match &branch.probability {
            Some(probability) => scope.typed(probability, Type::Double, "a probability")?,
            None => Expr::integer(1, &command.span),
        };
        let mut assignments: Vec<Assignment> = Vec::new();
        for (written, value) in &branch.assignments {
            let name = scope.renamed(written).text();
            let unknown = || written.error(format!("`{name}` is not a variable")).suggest(name, owners.keys());
            let &(variable, of_type, owner) = owners.get(name).ok_or_else(unknown)?;
            if owner.is_some_and(|owner| owner != module) {
                return Err(written.error(format!("`{name}` belongs to another module, so this one cannot change it")));
            }
            if assignments.iter().any(|earlier| earlier.variable == variable) {
                return Err(written.error(format!("`{name}` is assigned twice in one update")));
            }
            assignments
                .push(Assignment { variable, value: scope.typed(value, of_type, &format!("an update of `{name}`"))? });
        }
        branches.push(Branch { probability, assignments, effects: Vec::new() });
    }
    Ok(Command { guard, rate: None, branches, span: command.span.clone() })
}

impl Program {
    /// Resolves `file` in a scope that holds its constants and formulas, and adds its variables to it.
    pub(super) fn resolve<'a>(file: &'a ModelFile, scope: &mut Scope<'a>) -> Result<Self> {
        let modules = Modules::new(file)?;
        let instances: Vec<Instance<'a>> =
            file.modules.iter().map(|module| instantiate(module, file, &modules, scope)).collect::<Result<_>>()?;
        let no_renaming = Renaming::new();
        let locals =
            instances.iter().enumerate().map(|(index, instance)| (Some(index), instance.variables, &instance.renaming));
        let groups: Vec<_> = std::iter::once((None, &file.globals[..], &no_renaming)).chain(locals).collect();

        let mut owners = Owners::new();
        for &(owner, declared, renaming) in &groups {
            for variable in declared {
                let name: &Name = renaming.get(variable.name.text()).copied().unwrap_or(&variable.name);
                let of_type = if matches!(variable.domain, Domain::Bool) { Type::Bool } else { Type::Int };
                scope.declare(name, Meaning::Resolved(Expr::new(Node::Variable(owners.len()), of_type, name)))?;
                owners.insert(name.text(), (owners.len(), of_type, owner));
            }
        }
        for constant in &file.definitions.constants {
            scope.name(&constant.name)?;
        }
        let mut variables = Vec::new();
        for &(_, declared, renaming) in &groups {
            scope.renaming.clone_from(renaming);
            for declared in declared {
                variables.push(variable(declared, file.initial.is_some(), scope)?);
            }
        }
        scope.drift.variables = variables.iter().map(|own| (own.name.clone(), own.low, own.high)).collect();
        let (mut commands, mut actions) = (Vec::new(), Vec::new());
        for (module, instance) in instances.iter().enumerate() {
            scope.renaming.clone_from(&instance.renaming);
            for written in instance.commands {
                commands.push(command(written, module, &owners, scope)?);
                actions.push((module, written.action.as_ref().map(|action| scope.renamed(action).text())));
            }
        }
        scope.renaming.clear();
        let initial = file
            .initial
            .as_ref()
            .map(|initial| scope.typed(initial, Type::Bool, "the initial condition"))
            .transpose()?;
        Ok(Self {
            model_type: file.model_type,
            variables,
            commands,
            moves: composition::moves(file, &modules, &actions, scope.limits)?,
            initial,
        })
    }

    /// The built-in label "init".
    pub(super) fn is_initial(&self, span: &Span) -> Expr {
        let at_start = |(index, variable): (usize, &Variable)| {
            Expr::compare(
                Expr::new(Node::Variable(index), Type::Int, span),
                Operator::Equal,
                Expr::integer(variable.initial, span),
            )
        };
        self.initial
            .clone()
            .unwrap_or_else(|| Expr::join(Operator::And, self.variables.iter().enumerate().map(at_start), span))
    }

    /// The built-in label "deadlock".
    pub(super) fn is_deadlocked(&self, span: &Span) -> Expr {
        let any_of = |commands: &Vec<u32>| {
            Expr::join(Operator::Or, commands.iter().map(|&index| self.commands[index as usize].guard.clone()), span)
        };
        let is_enabled = |step: &Move| Expr::join(Operator::And, step.participants.iter().map(any_of), span);
        Expr::join(Operator::Or, self.moves.iter().map(is_enabled), span).negation()
    }
}
