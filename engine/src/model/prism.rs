//! From a PRISM file and its properties to a program and queries.

use super::bindings::Bindings;
use super::implicit::Implicit;
use super::loaded::{Detail, Earning, Loaded, RewardItem};
use super::program::Program;
use super::scope::Scope;
use crate::base::{Limits, Result, Span, Watch};
use crate::syntax::ast::{self, PropertyFile, Trigger, Type};
use crate::syntax::parse_model;
use ratchain_algebra::Ring;

fn reward_items<'a>(structure: &'a ast::Rewards, program: &Program, scope: &mut Scope<'a>) -> Result<Vec<RewardItem>> {
    let actions: hashbrown::HashSet<&str> = program.moves.iter().filter_map(|step| step.action.as_deref()).collect();
    let resolve = |item: &'a ast::RewardItem| {
        let earning = match &item.trigger {
            Trigger::State => Earning::State,
            Trigger::Action(Some(name)) if !actions.contains(name.text()) => {
                return Err(name
                    .error(format!("the system has no action `{}`", name.text()))
                    .suggest(name.text(), &actions));
            }
            Trigger::Action(name) => Earning::Action(name.as_ref().map(|name| name.text().to_owned())),
        };
        let guard = scope.typed(&item.guard, Type::Bool, "a guard")?;
        Ok(RewardItem { earning, guard, value: scope.typed(&item.value, Type::Double, "a reward")? })
    };
    structure.items.iter().map(resolve).collect()
}

pub(super) fn load(
    input: &Span,
    properties: &PropertyFile,
    bindings: &Bindings,
    detail: Detail,
    limits: &Limits,
    watch: &Watch,
) -> Result<Loaded> {
    let (file, warnings) = parse_model(input, limits)?;
    let ring = Ring::new(bindings.parameters(&file.definitions, &properties.definitions)?);
    let mut scope = Scope::new(&ring, input, limits).watched_by(watch);
    bindings.declare(&file.definitions, true, &mut scope)?;
    let program = Program::resolve(&file, &mut scope)?;

    bindings.declare(&properties.definitions, false, &mut scope)?;
    program.provide_labels(&mut scope, input);
    let labels = || file.definitions.labels.iter().chain(&properties.definitions.labels);
    labels().try_for_each(|(name, body)| scope.declare_label(name, body))?;
    let mut reward_names: Vec<&str> = Vec::new();
    for name in file.rewards.iter().map(|structure| structure.name.as_ref()) {
        if let Some(name) = name.filter(|name| reward_names.contains(&name.text())) {
            return Err(name.error(format!("there is already a reward structure \"{}\"", name.text())));
        }
        reward_names.push(name.map_or("", Span::text));
    }
    let (label_names, asked) = (labels().map(|(name, _)| name).collect(), properties.properties.iter().collect());
    let implicit = Implicit { program, label_names, reward_names, asked, named: Vec::new(), checks: Vec::new() };
    let mut loaded = implicit
        .load(&mut scope, detail, |number, program, scope| reward_items(&file.rewards[number], program, scope))?;
    loaded.warnings.splice(0..0, warnings);
    Ok(loaded)
}
