//! From the lines of a DRN file to a chain and queries.

use super::bindings::Bindings;
use super::expr::{Expr, Node};
use super::loaded::{Behaviour, Loaded};
use super::resolver::{Needs, Resolver, RewardSource};
use super::scope::Scope;
use crate::base::{Error, Limits, Result, Source, Span, Watch, abbreviate};
use crate::chain::{Draft, DraftChoice, DraftState, Requirements, Weight, Weights};
use crate::syntax::ast::{Constant, Definitions, ModelType, PropertyFile, Type};
use crate::syntax::drn::{Header, Line, content_lines, parse_header, parse_line};
use hashbrown::HashMap;
use ratchain_algebra::{Rational, Ring};
use std::sync::Arc;

struct Reader<'s, 'a> {
    source: &'a Arc<Source>,
    scope: &'s Scope<'s>,
    weights: Weights,
    draft: Draft,
    model_type: ModelType,
    /// Each text is parsed once. Placeholders start here.
    known: HashMap<&'a str, Weight>,
}

impl<'a> Reader<'_, 'a> {
    fn weight(&mut self, text: &'a str) -> Result<Weight> {
        if let Some(&weight) = self.known.get(text) {
            return Ok(weight);
        }
        let span = self.source.span_of(text);
        if text.starts_with('$') {
            return Err(span.error(format!("unknown placeholder `{}`", abbreviate(text))));
        }
        let weight = self.scope.formula(&span)?.intern(&span, &mut self.weights, &mut self.draft.requirements)?;
        self.known.insert(text, weight);
        Ok(weight)
    }

    fn rewards(&mut self, texts: Vec<&'a str>) -> Result<Vec<Weight>> {
        texts.into_iter().map(|text| self.weight(text)).collect()
    }

    fn states(&mut self, lines: impl Iterator<Item = &'a str>) -> Result<()> {
        for line in lines {
            let (span, next) = (self.source.span_of(line), self.draft.states.len());
            match parse_line(line, self.source)? {
                Line::State { number, .. } if number != next => {
                    return Err(span.error(format!("expected state {next} here; states are numbered in order from 0")));
                }
                Line::State { exit_rate: Some(_), .. } if !self.draft.has_rates => {
                    return Err(span.error("exit rates are not for DTMCs"));
                }
                Line::State { rewards, labels, exit_rate, .. } => {
                    self.draft.initial.extend(labels.contains(&"init").then_some((next as u32, Weight::ONE)));
                    let labels = labels.into_iter().map(|label| self.draft.label(label)).collect();
                    let (state_rewards, exit_rate) =
                        (self.rewards(rewards)?, exit_rate.map(|rate| self.weight(rate)).transpose()?);
                    self.draft.states.push(DraftState {
                        state_rewards,
                        labels,
                        exit_rate,
                        span: Some(span),
                        ..DraftState::default()
                    });
                    self.scope.limits.check_states(next + 1)?;
                    self.scope.check_watch()?;
                }
                _ if next == 0 => return Err(span.error("expected `state 0`")),
                Line::Action { .. }
                    if self.model_type != ModelType::Mdp && !self.draft.states[next - 1].choices.is_empty() =>
                {
                    return Err(
                        span.error(format!("state {} has a second action, which only an MDP can have", next - 1))
                    );
                }
                Line::Action { name, rewards } => {
                    let (rewards, state) = (self.rewards(rewards)?, &mut self.draft.states[next - 1]);
                    let start = if state.choices.is_empty() { 0 } else { state.transitions.len() };
                    state.choices.push(DraftChoice { name: Some(name.into()), start, rewards });
                }
                Line::Transition { target, value } => {
                    let weight = self.weight(value)?;
                    self.draft.states[next - 1].transitions.push((target, weight, Some(span)));
                }
            }
        }
        Ok(())
    }
}

/// Storm writes each name with a space after it, so a structure with no name shows only as a further space,
/// or, if an editor has trimmed that, in the number of values.
fn reward_names<'a>(header: &Header<'a>, draft: &Draft) -> Result<Vec<&'a str>> {
    let lists = || {
        let of_actions =
            draft.states.iter().flat_map(|state| state.choices.iter().map(move |choice| (state, &choice.rewards)));
        draft.states.iter().map(|state| (state, &state.state_rewards)).chain(of_actions)
    };
    let (mut names, count) = (header.reward_names.clone(), lists().map(|(_, list)| list.len()).max().unwrap_or(0));
    let spaced: Vec<&str> = header.reward_line.split(' ').take(count).collect();
    if names.len() < count && spaced.len() == count && spaced.iter().filter(|name| !name.is_empty()).eq(&names) {
        names = spaced;
    } else if names.is_empty() || (names.len() + 1 == count && header.reward_line == names.join(" ")) {
        names.resize(count, "");
    }
    match lists().find(|(_, list)| !list.is_empty() && list.len() != names.len()) {
        Some((state, list)) => Err(state.locate(Error::input(format!(
            "{} rewards are given for {} reward models",
            list.len(),
            names.len()
        )))),
        None => Ok(names),
    }
}

fn check_whole(header: &Header<'_>, draft: &mut Draft, source: &Arc<Source>) -> Result<()> {
    if let Some((count, text)) = header.states.filter(|&(count, _)| count != draft.states.len()) {
        return Err(source
            .span_of(text)
            .error(format!("{count} states are announced, but the file has {}", draft.states.len())));
    }
    if draft.initial.is_empty() {
        return Err(source.span(0..0).error("no state has the label `init`"));
    }
    let deadlock = draft.label("deadlock");
    let is_cut = |state: &&DraftState| {
        state.transitions.is_empty() && !state.labels.contains(&deadlock) && state.exit_rate != Some(Weight::ZERO)
    };
    let Some(state) = draft.states.iter().find(is_cut) else { return Ok(()) };
    Err(state.locate(
        Error::input("this state has no transitions")
            .note("the file may be cut short; an absorbing state needs a self-loop"),
    ))
}

pub(super) fn load(
    input: &Span,
    properties: &PropertyFile,
    bindings: &Bindings,
    tolerance: &Rational,
    limits: &Limits,
    watch: &Watch,
) -> Result<Loaded> {
    let source = &input.source;
    let mut lines = content_lines(&source.text);
    let header = parse_header(&mut lines, source)?;
    let constants = header.parameters.iter().map(|name| Constant {
        name: source.span_of(name),
        declared: Some(Type::Double),
        value: None,
    });
    let definitions = Definitions { constants: constants.collect(), ..Definitions::default() };
    let ring = Ring::new(bindings.parameters(&definitions, &properties.definitions)?);
    let mut scope = Scope::new(&ring, input, limits).watched_by(watch);
    bindings.declare(&definitions, true, &mut scope)?;
    definitions.constants.iter().try_for_each(|constant| scope.name(&constant.name).map(drop))?;

    let has_rates = header.model_type == ModelType::Ctmc;
    let draft = Draft::new(has_rates, Requirements::with_tolerance(tolerance));
    let mut reader = Reader {
        source,
        scope: &scope,
        weights: Weights::new(&ring),
        draft,
        model_type: header.model_type,
        known: HashMap::new(),
    };
    for &(name, value) in &header.placeholders {
        let weight = reader.weight(value)?;
        if reader.known.insert(name, weight).is_some() {
            return Err(source.span_of(name).error(format!("the placeholder `{}` is defined twice", abbreviate(name))));
        }
    }
    ["init", "deadlock"].into_iter().for_each(|label| _ = reader.draft.label(label));
    reader.states(lines)?;
    let Reader { weights, mut draft, .. } = reader;
    check_whole(&header, &mut draft, source)?;
    let (reward_names, label_names) = (reward_names(&header, &draft)?, draft.label_names.clone());
    let mut chain = draft.finish(weights, reward_names.len(), watch)?;

    // Rebound, so that the scope may borrow the labels, which are younger than it.
    let mut scope: Scope<'_> = scope;
    bindings.declare(&properties.definitions, false, &mut scope)?;
    let labels: Vec<Expr> =
        (0..label_names.len()).map(|index| Expr::new(Node::Variable(index), Type::Bool, input)).collect();
    label_names.iter().zip(&labels).for_each(|(name, label)| scope.provide_label(name, label.clone()));
    properties.definitions.labels.iter().try_for_each(|(name, body)| scope.declare_label(name, body))?;
    let mut needs = Needs {
        conditions: labels,
        rewards: (0..reward_names.len()).map(RewardSource::Model).collect(),
        ..Needs::default()
    };
    let mut resolver = Resolver::new(&mut scope, &mut needs, &reward_names, has_rates, properties.properties.iter());
    let (queries, refusals) = resolver.queries(&properties.properties)?;
    for labelling in &mut chain.labellings {
        for (number, condition) in needs.conditions.iter().enumerate().skip(label_names.len()) {
            let holds = condition.evaluate(&|label| labelling.holds[label].into(), limits)?.is_true();
            labelling.holds.set(number, holds);
        }
        // Only time can have been added.
        labelling.rewards.resize(needs.rewards.len(), [Weight::ONE, Weight::ZERO]);
        labelling.choices.iter_mut().for_each(|choice| choice.rewards.resize(needs.rewards.len(), Weight::ZERO));
    }
    let reward_names = needs.rewards.iter().map(|source| source.name(&reward_names)).collect();
    let behaviour = Behaviour::Explicit(Box::new(chain));
    Ok(Loaded {
        behaviour,
        queries,
        refusals,
        label_names: label_names.clone(),
        reward_names,
        margins: Vec::new(),
        warnings: Vec::new(),
    })
}
