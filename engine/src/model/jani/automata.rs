//! A network of automata as guarded commands.

use super::assignments::Write;
use super::transient::FIRST_TRANSIENT;
use super::transient::reads_transient;
use super::translator::Translator;
use super::unsupported;
use crate::base::{Result, Span, abbreviate};
use crate::model::composition::Move;
use crate::model::expr::{Expr, Node};
use crate::model::program::{Command, Program, Variable};
use crate::syntax::ast::{ModelType, Operator, Type};
use crate::syntax::json::Json;
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeMap;

#[derive(Clone)]
struct Edge {
    guard: Expr,
    rate: Option<Expr>,
    destinations: Vec<(Expr, Vec<Write>)>,
    span: Span,
}

struct Locations<'a> {
    numbers: HashMap<&'a str, i64>,
    /// An automaton with one location needs none.
    variable: Option<Expr>,
}

impl Locations<'_> {
    fn number(&self, name: Json<'_>) -> Result<i64> {
        let text = name.text()?;
        self.numbers.get(text).copied().ok_or_else(|| {
            name.error(format!("unknown location `{}`", abbreviate(text))).suggest(text, self.numbers.keys())
        })
    }

    fn is_at(&self, name: Json<'_>) -> Result<Expr> {
        let (number, span) = (self.number(name)?, name.span());
        Ok(self.variable.clone().map_or(Expr::boolean(true, &span), |variable| {
            Expr::compare(variable, Operator::Equal, Expr::integer(number, &span))
        }))
    }
}

fn product(a: &Expr, b: &Expr) -> Expr {
    Expr::new(Node::Chain(Box::new(a.clone()), vec![(Operator::Multiply, b.clone())]), Type::Double, &a.span)
}

impl Edge {
    /// The two as one edge.
    fn with(&self, other: &Self) -> Self {
        let pairs = self.destinations.iter().flat_map(|lhs| other.destinations.iter().map(move |rhs| (lhs, rhs)));
        Self {
            guard: Expr::join(Operator::And, [self.guard.clone(), other.guard.clone()], &self.span),
            rate: self.rate.as_ref().zip(other.rate.as_ref()).map(|(lhs, rhs)| product(lhs, rhs)),
            destinations: pairs
                .map(|(lhs, rhs)| (product(&lhs.0, &rhs.0), [&lhs.1[..], &rhs.1[..]].concat()))
                .collect(),
            span: self.span.clone(),
        }
    }

    fn writes(&self) -> impl Iterator<Item = &Write> {
        self.destinations.iter().flat_map(|destination| &destination.1)
    }
}

/// An automaton's edges with one action, each with the number of its command.
type Edges = Vec<(Edge, u32)>;

/// The participants of a move, in groups that pass no value to each other: none reads at a later index what another
/// group writes, and they share a cell only in plain assignments, which exploration checks.
fn independent_groups<'e>(participants: &[&'e Edges]) -> Vec<Vec<&'e Edges>> {
    let writes = || {
        let of_participant = |(place, edges): (usize, &&'e Edges)| {
            edges.iter().flat_map(|(edge, _)| edge.writes()).map(move |write| (place, write))
        };
        participants.iter().enumerate().flat_map(of_participant)
    };
    let mut group_of: Vec<usize> = (0..participants.len()).collect();
    if writes().any(|(_, write)| write.level != 0 || write.condition.is_some()) {
        let mut writers: HashMap<usize, HashSet<(usize, i64)>> = HashMap::new();
        writes().for_each(|(place, write)| _ = writers.entry(write.variable).or_default().insert((place, write.level)));
        for (place, write) in writes() {
            let read = write.condition.iter().chain([&write.value]).flat_map(Expr::variables);
            let earlier =
                read.filter_map(|variable| writers.get(&variable)).flatten().filter(|other| other.1 < write.level);
            let simultaneous =
                writers[&write.variable].iter().filter(|other| other.1 != write.level || write.condition.is_some());
            for &(other, _) in earlier.chain(simultaneous) {
                let (from, to) = (group_of[other].max(group_of[place]), group_of[other].min(group_of[place]));
                if from != to {
                    group_of.iter_mut().filter(|group| **group == from).for_each(|group| *group = to);
                }
            }
        }
    }
    let mut groups: BTreeMap<usize, Vec<&Edges>> = BTreeMap::new();
    group_of.into_iter().zip(participants).for_each(|(group, edges)| groups.entry(group).or_default().push(edges));
    groups.into_values().collect()
}

/// Indexes a list of objects by their names, which have to differ.
pub(super) fn by_name<'a>(items: Vec<Json<'a>>, what: &str) -> Result<HashMap<&'a str, Json<'a>>> {
    let mut named = HashMap::new();
    for item in items {
        let name = item.field("name")?;
        if named.insert(name.text()?, item).is_some() {
            return Err(name.error(format!("there is already {what} named `{}`", abbreviate(name.text()?))));
        }
    }
    Ok(named)
}

impl<'a> Translator<'a> {
    fn command(&mut self, edge: &Edge, commands: &mut Vec<Command>) -> Result<u32> {
        let branches = edge
            .destinations
            .iter()
            .map(|(probability, writes)| self.branch(probability, writes))
            .collect::<Result<_>>()?;
        commands.push(Command {
            guard: edge.guard.clone(),
            rate: edge.rate.clone(),
            branches,
            span: edge.span.clone(),
        });
        Ok(commands.len() as u32 - 1)
    }

    /// The expression in `{"exp": ...}` under a key, or else 1 or true.
    fn wrapped(&mut self, holder: Json<'a>, key: &str, wanted: Type) -> Result<Expr> {
        match holder.get(key) {
            Some(wrapper) => self.typed_in_state(wrapper.only(&["exp"])?.field("exp")?, wanted, &format!("a {key}")),
            None => Ok(if wanted == Type::Bool {
                Expr::boolean(true, &holder.span())
            } else {
                Expr::integer(1, &holder.span())
            }),
        }
    }

    fn edge(&mut self, json: Json<'a>, locations: &Locations<'_>) -> Result<Edge> {
        let (span, has_rates) = (
            unsupported::members(json)?
                .only(&["location", "action", "rate", "guard", "destinations", "assignments"])?
                .span(),
            self.model_type == ModelType::Ctmc,
        );
        match (json.get("rate"), self.model_type) {
            (None, ModelType::Ctmc) => return Err(json.error("an edge of a CTMC needs a \"rate\"")),
            (Some(rate), ModelType::Dtmc) => return Err(rate.error("weights on the edges of a DTMC are not supported")),
            (Some(rate), ModelType::Mdp) => return Err(rate.error("an edge of an MDP has no rate")),
            _ => {}
        }
        let guard = Expr::join(
            Operator::And,
            [locations.is_at(json.field("location")?)?, self.wrapped(json, "guard", Type::Bool)?],
            &span,
        );
        let (shared, mut destinations) = (self.writes(json.list("assignments")?)?, Vec::new());
        for destination in json.field("destinations")?.items()? {
            let target = destination.only(&["location", "probability", "assignments"])?.field("location")?;
            let (mut writes, value) = (
                self.writes(destination.list("assignments")?)?,
                Expr::integer(locations.number(target)?, &target.span()),
            );
            writes.extend(shared.iter().cloned());
            let probability = self.wrapped(destination, "probability", Type::Double)?;
            let moves = locations.variable.iter().flat_map(Expr::variables).map(|variable| Write {
                level: 0,
                variable,
                condition: None,
                value: value.clone(),
            });
            destinations.push((probability, writes.into_iter().chain(moves).collect()));
        }
        if destinations.is_empty() {
            return Err(json.error("this edge has no destination"));
        }
        Ok(Edge {
            guard,
            rate: has_rates.then(|| self.wrapped(json, "rate", Type::Double)).transpose()?,
            destinations,
            span,
        })
    }

    fn locations(&mut self, automaton: Json<'a>, name: &str) -> Result<Locations<'a>> {
        let (all, mut locations) =
            (automaton.field("locations")?.items()?, Locations { numbers: HashMap::new(), variable: None });
        for (location, number) in all.iter().zip(0..) {
            if locations
                .numbers
                .insert(
                    unsupported::members(*location)?.only(&["name", "transient-values"])?.field("name")?.text()?,
                    number,
                )
                .is_some()
            {
                return Err(location.error("there is already a location of this name"));
            }
        }
        let (initial, span) = (automaton.field("initial-locations")?.items()?, automaton.span());
        let only = match initial[..] {
            [] => return Err(automaton.error("this automaton has no initial location")),
            [only] => Some(locations.number(only)?),
            _ => None,
        };
        if all.len() > 1 {
            let variable =
                Variable { name: name.to_owned(), is_bool: false, low: 0, high: all.len() as i64 - 1, initial: 0 };
            locations.variable = Some(self.state_variable(variable, only, &span)?);
        }
        if only.is_none() {
            self.starts.0.push(Expr::join(
                Operator::Or,
                initial.into_iter().map(|name| locations.is_at(name)).collect::<Result<Vec<_>>>()?,
                &span,
            ));
        }
        self.transient_values(&all, &locations, &span)?;
        Ok(locations)
    }

    /// Tells each transient variable the values that these locations give it.
    fn transient_values(&mut self, all: &[Json<'a>], locations: &Locations<'_>, span: &Span) -> Result<()> {
        let mut tables: BTreeMap<usize, BTreeMap<i64, Expr>> = BTreeMap::new();
        for (location, number) in all.iter().zip(0..) {
            for Write { variable, condition, value, .. } in self.writes(location.list("transient-values")?)? {
                let place = value.span.clone();
                if variable < FIRST_TRANSIENT || condition.iter().chain([&value]).any(reads_transient) {
                    return Err(
                        place.error("a location gives values to transient variables only, and cannot read those")
                    );
                }
                let transient = variable - FIRST_TRANSIENT;
                if let Some(condition) = condition {
                    let condition =
                        Expr::join(Operator::And, [locations.is_at(location.field("name")?)?, condition], span);
                    self.transients[transient].setters.push([condition, value]);
                } else if tables.entry(transient).or_default().insert(number, value).is_some() {
                    return Err(place.error("this location gives a transient variable two values"));
                }
            }
        }
        for (transient, values) in tables {
            self.transients[transient].set_in(values, locations.variable.as_ref(), all.len(), span);
        }
        Ok(())
    }

    /// The automaton of each place in the system, with its variables declared.
    fn elements(&mut self, root: Json<'a>) -> Result<Vec<(Json<'a>, Locations<'a>)>> {
        let keys = ["name", "variables", "restrict-initial", "locations", "initial-locations", "edges", "functions"];
        let automata = root.field("automata")?.items()?.into_iter().map(|automaton| automaton.only(&keys));
        let automata = by_name(automata.collect::<Result<_>>()?, "an automaton")?;
        let mut copies = HashMap::<&str, usize>::new();
        let (mut elements, mut uses) = (Vec::new(), HashMap::<&str, usize>::new());
        for element in root.field("system")?.only(&["elements", "syncs"])?.field("elements")?.items()? {
            let name = element.only(&["automaton", "input-enable"])?.field("automaton")?.text()?;
            *copies.entry(name).or_default() += 1;
            if !element.list("input-enable")?.is_empty() {
                return Err(element.error("input-enabled actions are not supported"));
            }
            let unknown =
                || element.error(format!("unknown automaton `{}`", abbreviate(name))).suggest(name, automata.keys());
            elements.push((name, *automata.get(name).ok_or_else(unknown)?));
        }
        if elements.is_empty() {
            return Err(root.field("system")?.error("the system has no automaton"));
        }
        for holder in elements.iter().map(|element| element.1).chain([root]) {
            holder.list("variables")?.into_iter().try_for_each(|variable| {
                variable.field("name")?.text().map(|name| *uses.entry(name).or_default() += 1)
            })?;
        }
        self.declare_variables(root, |_| String::new())?;
        let mut declared = Vec::new();
        for (place, &(name, automaton)) in elements.iter().enumerate() {
            let name = if copies[name] > 1 { format!("{name}[{place}]") } else { name.to_owned() };
            self.owner = Some(place);
            self.declare_functions(automaton, self.owner)?;
            self.declare_variables(
                automaton,
                |variable| if uses[variable] > 1 { format!("{name}.") } else { String::new() },
            )?;
            declared.push((automaton, self.locations(automaton, &name)?));
        }
        Ok(declared)
    }

    /// Edges whose assignments interleave by their indices have to become one command for each combination.
    fn combined(&mut self, participants: &[&Edges], commands: &mut Vec<Command>) -> Result<Vec<u32>> {
        let mut combined: Vec<Edge> = participants[0].iter().map(|(edge, _)| edge.clone()).collect();
        for edges in &participants[1..] {
            let size = |edge: &Edge| {
                edge.guard.size_and_depth().0
                    + edge.destinations.iter().map(|branch| 1 + branch.1.len() as u64).sum::<u64>()
            };
            self.scope.count(
                combined
                    .iter()
                    .map(size)
                    .sum::<u64>()
                    .saturating_mul(edges.iter().map(|entry| size(&entry.0)).sum())
                    .min(1 << 40),
            )?;
            combined = combined.iter().flat_map(|lhs| edges.iter().map(|(rhs, _)| lhs.with(rhs))).collect();
        }
        combined.iter().map(|edge| self.command(edge, commands)).collect()
    }

    pub(super) fn network(&mut self, root: Json<'a>) -> Result<Program> {
        let (elements, mut commands, mut moves) = (self.elements(root)?, Vec::new(), Vec::new());
        let mut edges: HashMap<_, Edges> = HashMap::new();
        let actions = by_name(root.list("actions")?, "an action")?;
        let action = |json: Json<'a>| {
            let name = json.text()?;
            let unknown = || {
                json.error(format!("the model declares no action `{}`", abbreviate(name))).suggest(name, actions.keys())
            };
            actions.get(name).map(|_| name).ok_or_else(unknown)
        };
        for (place, (automaton, locations)) in elements.iter().enumerate() {
            self.owner = Some(place);
            self.restrict_initial(*automaton)?;
            for json in automaton.list("edges")? {
                let edge = self.edge(json, locations)?;
                let command = self.command(&edge, &mut commands)?;
                edges.entry((place, json.get("action").map(action).transpose()?)).or_default().push((edge, command));
            }
        }
        self.owner = None;
        self.restrict_initial(root)?;
        let numbers = |edges: &Edges| edges.iter().map(|(_, command)| *command).collect::<Vec<u32>>();
        moves.extend(
            (0..elements.len())
                .filter_map(|place| edges.get(&(place, None)))
                .map(|edges| Move { action: None, participants: vec![numbers(edges)] }),
        );
        let (system, none) = (root.field("system")?, Vec::new());
        for sync in system.list("syncs")? {
            let entries = sync.only(&["synchronise", "result"])?.field("synchronise")?.items()?;
            let named = entries.iter().enumerate().filter(|(_, entry)| !entry.is_null());
            let parts: Vec<_> = named
                .map(|(place, entry)| Ok(edges.get(&(place, Some(action(*entry)?))).unwrap_or(&none)))
                .collect::<Result<_>>()?;
            if entries.len() != elements.len() || parts.is_empty() {
                return Err(sync.error(format!(
                    "this needs an action or null for each of the {} automata, and not only nulls",
                    elements.len()
                )));
            }
            let participant = |group: Vec<&Edges>| match group[..] {
                [only] => Ok(numbers(only)),
                _ => self.combined(&group, &mut commands).map_err(|error| {
                    error
                        .at(&sync.span())
                        .note("the edges of automata that pass values to each other are multiplied out")
                }),
            };
            let participants = independent_groups(&parts).into_iter().map(participant).collect::<Result<_>>()?;
            moves.push(Move { action: sync.get("result").map(action).transpose()?.map(str::to_owned), participants });
        }
        if system.list("syncs")?.is_empty() {
            let mut actions: Vec<&str> = edges.keys().filter_map(|(_, action)| *action).collect();
            actions.sort_unstable();
            if elements.len() == 1 {
                // A single automaton is not composed with anything, so nothing blocks its actions.
                let alone = |action: &str| Move {
                    action: Some(action.to_owned()),
                    participants: vec![numbers(&edges[&(0, Some(action))])],
                };
                moves.extend(actions.into_iter().map(alone));
            } else if !actions.is_empty() {
                self.warnings
                    .push(system.error("the system has no sync vectors, so every edge with an action is blocked"));
            }
        }
        let (conditions, has_several) = std::mem::take(&mut self.starts);
        let initial = has_several.then(|| Expr::join(Operator::And, conditions, &root.span()));
        Ok(Program { model_type: self.model_type, variables: self.variables.clone(), commands, moves, initial })
    }
}
