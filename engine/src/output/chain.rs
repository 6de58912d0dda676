//! A whole chain as DRN, or as a Graphviz picture with its nested SCCs.

use super::escape::comment;
use super::storm;
use crate::base::{Error, Result, Watch, is_plain_identifier};
use crate::chain::nesting::{Nest, Visitor, walk};
use crate::chain::{Chain, Labelling, Role, Weight};
use hashbrown::{HashMap, HashSet};

/// Graphviz takes minutes on more, and nobody could read the picture.
const MOST_DRAWN_STATES: usize = 500;

fn labels(chain: &Chain, state: u32) -> impl Iterator<Item = &str> {
    chain.labelling(state).holds.iter().map_while(|condition| chain.label_names.get(condition)).map(String::as_str)
}

fn initial_flags(chain: &Chain) -> Vec<bool> {
    let mut is_initial = vec![false; chain.rows.len()];
    chain.initial.iter().for_each(|&(state, _)| is_initial[state as usize] = true);
    is_initial
}

/// A warning for each thing that DRN cannot hold.
pub(crate) fn drn_losses(chain: &Chain) -> Vec<Error> {
    let mut warnings = Vec::new();
    for (structure, name) in chain.reward_names.iter().enumerate() {
        let varies = |labelling: &Labelling| {
            labelling.by_edge.iter().any(|edge| edge.1[structure] != labelling.by_edge[0].1[structure])
        };
        if chain.labellings.iter().any(varies) {
            let warning =
                Error::input(format!("DRN has one action reward for each state, so those of \"{name}\" are averaged"));
            warnings.push(warning.note("that changes conditional rewards and bounds on rewards"));
        }
    }
    let used: HashSet<usize> = chain.labellings.iter().flat_map(|labelling| labelling.holds.iter()).collect();
    for (label, name) in chain.label_names.iter().enumerate() {
        if !used.contains(&label) && name != "deadlock" {
            warnings.push(Error::input(format!("the label \"{name}\" holds in no state, so DRN cannot keep it")));
        }
    }
    if let Some((.., span)) = chain.requirements.list.iter().find(|(role, ..)| *role == Role::Margin) {
        warnings.push(Error::input("DRN cannot keep the declared bounds of a parameter").at_if_known(span.as_ref()));
    }
    warnings
}

/// Each parametric value is written once, as a placeholder.
pub(crate) fn drn(chain: &Chain) -> Result<String> {
    let (mut placeholders, mut texts) = (String::new(), HashMap::new());
    // A CTMC's action rewards are written for each firing.
    let (mut weights, mut exits, mut rewards) = (chain.weights.clone(), Vec::new(), Vec::new());
    for (state, row) in chain.rows.iter() {
        let rates: Vec<Weight> = row.iter().map(|edge| edge.weight).collect();
        let exit = if chain.has_rates { weights.sum(&rates)? } else { Weight::ONE };
        let per_firing =
            chain.labelling(state).rewards.iter().map(|&[own, action]| Ok([own, weights.div(action, exit)?]));
        rewards.push(per_firing.collect::<Result<Vec<[Weight; 2]>>>()?);
        exits.extend(chain.has_rates.then_some(exit));
    }
    let (mut count, of_choices) =
        (0.., chain.labellings.iter().flat_map(|own| &own.choices).flat_map(|own| &own.rewards));
    let others = rewards.iter().flatten().flatten().chain(&exits).chain(of_choices);
    for weight in chain.rows.edges.iter().map(|edge| edge.weight).chain(others.copied()) {
        if !texts.contains_key(&weight) {
            let mut text = storm::infix(&(&weights.expand(weight)?).into());
            if weights.is_parametric(weight) {
                let name = format!("${}", count.next().unwrap_or(0));
                placeholders += &format!("{name} : {}\n", std::mem::replace(&mut text, name.clone()));
            }
            texts.insert(weight, text);
        }
    }
    let text = |weight: Weight| texts[&weight].clone();
    // Storm does not skip a space before a placeholder.
    let list =
        |rewards: Vec<String>| if rewards.is_empty() { String::new() } else { format!(" [{}]", rewards.join(",")) };
    let (mut body, is_initial, mut choice_count) = (String::new(), initial_flags(chain), 0);
    for state in 0..chain.rows.len() as u32 {
        let labelling = chain.labelling(state);
        let rewards = |part: usize| list(rewards[state as usize].iter().map(|pair| text(pair[part])).collect());
        let (state_rewards, action_rewards) = (rewards(0), rewards(1));
        let built_in = [("init", is_initial[state as usize]), ("deadlock", labelling.is_deadlock)]
            .into_iter()
            .filter(|(_, holds)| *holds)
            .map(|(name, _)| name);
        let quoted = |name: &str| if is_plain_identifier(name) { format!(" {name}") } else { format!(" \"{name}\"") };
        let names: String = built_in.chain(labels(chain, state).filter(|name| *name != "init")).map(quoted).collect();
        let exit = exits.get(state as usize).map(|&rate| format!(" !{}", text(rate))).unwrap_or_default();
        body += &format!("state {state}{exit}{state_rewards}{names}\n");
        if chain.valuations.is_some() {
            body += &format!("{}\n", comment("//", &chain.state_name(state)));
        }
        for (position, edges) in chain.choices(state).enumerate() {
            let choice = labelling.choices.get(position);
            let name = choice.and_then(|own| own.action.as_deref()).filter(|name| is_plain_identifier(name));
            let earned =
                choice.map_or(action_rewards.clone(), |own| list(own.rewards.iter().copied().map(text).collect()));
            body += &format!("\taction {}{earned}\n", name.map_or(position.to_string(), str::to_owned));
            let mut edges = edges.to_vec();
            edges.sort_unstable();
            edges.iter().for_each(|edge| body += &format!("\t\t{} : {}\n", edge.to, text(edge.weight)));
            choice_count += 1;
        }
    }
    if let Some(name) =
        chain.reward_names.iter().find(|name| name.contains(char::is_whitespace) || name.starts_with(['@', '/']))
    {
        return Err(Error::input(format!("DRN cannot hold a reward structure named \"{name}\""))
            .note("give it a name of letters, digits and underscores"));
    }
    let is_alone = chain.reward_names.len() == 1;
    let reward_name = |(name, number): (&String, usize)| {
        if name.is_empty() && !is_alone { format!("unnamed_{number} ") } else { format!("{name} ") }
    };
    let reward_names: String = chain.reward_names.iter().zip(1..).map(reward_name).collect();
    let placeholders = if placeholders.is_empty() { placeholders } else { format!("@placeholders\n{placeholders}") };
    let (parameters, states) = (chain.weights.ring().names().join(" "), chain.rows.len());
    let model_type = if chain.has_rates {
        "CTMC"
    } else if chain.has_choices() {
        "MDP"
    } else {
        "DTMC"
    };
    Ok(format!(
        "@type: {model_type}\n@parameters\n{parameters}\n{placeholders}@reward_models\n{reward_names}\n@nr_states\n{states}\n@nr_choices\n{choice_count}\n@model\n{body}"
    ))
}

/// Text for a quoted Graphviz string, in which backslashes and entities are special.
fn dot_text(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Writes each SCC as a cluster. A node belongs to the innermost cluster that mentions it.
struct Clusters {
    lines: Vec<String>,
    depth: usize,
}

impl Visitor for Clusters {
    fn enter(&mut self, nest: &Nest, _: Option<u32>) -> Result<bool> {
        let is_drawn = nest.inputs.len() + nest.others.len() > 1;
        if is_drawn {
            self.depth += 1;
            self.lines.push(format!("subgraph cluster_{} {{ style=dashed;", self.lines.len()));
        }
        Ok(is_drawn)
    }

    fn leave(&mut self, inner: &[u32], inputs: &[u32]) -> Result<()> {
        if self.depth > 0 {
            self.depth -= 1;
            self.lines.push(format!(
                "{}}}",
                inner.iter().chain(inputs).map(|state| format!("s{state}; ")).collect::<String>()
            ));
        }
        Ok(())
    }
}

pub(crate) fn dot(chain: &Chain, watch: &Watch) -> Result<String> {
    if chain.rows.len() > MOST_DRAWN_STATES {
        return Err(Error::fixed_limit(format!(
            "the chain has {} states, and a picture holds at most {MOST_DRAWN_STATES}",
            chain.rows.len()
        )));
    }
    // An edge from nowhere makes the initial states inputs of their SCCs, as in the paper.
    let mut rows = chain.rows.clone();
    rows.push_row(chain.initial.iter().map(|&(to, weight)| crate::chain::Edge { to, weight }))?;
    let mut clusters =
        Clusters { lines: vec!["digraph chain {".to_owned(), "node [shape=ellipse];".to_owned()], depth: 0 };
    walk(&rows, Nest { inputs: Vec::new(), others: (0..chain.rows.len() as u32).collect() }, &mut clusters, watch)?;
    let (mut lines, is_initial) = (clusters.lines, initial_flags(chain));
    for state in 0..chain.rows.len() as u32 {
        let text: Vec<String> =
            std::iter::once(dot_text(&chain.state_name(state))).chain(labels(chain, state).map(dot_text)).collect();
        lines.push(format!(
            "s{state} [label=\"{}\"{}];",
            text.join("\\n"),
            if is_initial[state as usize] { ", penwidth=2.5" } else { "" }
        ));
        for (position, edges) in chain.choices(state).enumerate() {
            let (labelling, mut source) = (chain.labelling(state), format!("s{state}"));
            if !labelling.choices.is_empty() {
                source += &format!("_{position}");
                let name = dot_text(&labelling.choice_name(position));
                lines.push(format!("{source} [shape=point]; s{state} -> {source} [label=\"{name}\", arrowhead=none];"));
            }
            for edge in edges {
                lines.push(format!("{source} -> s{} [label=\"{}\"];", edge.to, chain.weights.expand(edge.weight)?));
            }
        }
    }
    Ok(lines.join("\n") + "\n}\n")
}
