//! A network of automata as guarded commands.

use super::expression::{FIRST_TRANSIENT, Operand, Translator, operator_of};
use crate::base::{Result, Span, abbreviate};
use crate::model::composition::Move;
use crate::model::expr::{Expr, Node};
use crate::model::program::{Assignment, Branch, Command, Program, Variable};
use crate::model::value::Value;
use crate::syntax::ast::{ModelType, Operator, Type};
use crate::syntax::json::Json;
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// One assignment to one cell. It has a condition if the cell is chosen by an index that varies.
#[derive(Clone)]
struct Write {
    level: i64,
    variable: usize,
    condition: Option<Expr>,
    value: Expr,
}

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
        Ok(self.variable.clone().map_or(Expr::boolean(true, &span), |own| {
            Expr::compare(own, Operator::Equal, Expr::integer(number, &span))
        }))
    }
}

fn product(a: &Expr, b: &Expr) -> Expr {
    Expr::new(Node::Chain(Box::new(a.clone()), vec![(Operator::Multiply, b.clone())]), Type::Double, &a.span)
}

impl Edge {
    /// The two as one edge.
    fn with(&self, other: &Self) -> Self {
        let pairs = self.destinations.iter().flat_map(|own| other.destinations.iter().map(move |theirs| (own, theirs)));
        Self {
            guard: Expr::join(Operator::And, [self.guard.clone(), other.guard.clone()], &self.span),
            rate: self.rate.as_ref().zip(other.rate.as_ref()).map(|(own, theirs)| product(own, theirs)),
            destinations: pairs
                .map(|(own, theirs)| (product(&own.0, &theirs.0), [&own.1[..], &theirs.1[..]].concat()))
                .collect(),
            span: self.span.clone(),
        }
    }

    fn is_ordered(&self) -> bool {
        self.destinations
            .iter()
            .flat_map(|destination| &destination.1)
            .any(|write| write.level != 0 || write.condition.is_some())
    }
}

impl<'a> Translator<'a> {
    /// What a reference can stand for, each with the condition under which it does.
    fn targets(&mut self, reference: Json<'a>) -> Result<Vec<(Option<Expr>, Operand)>> {
        if operator_of(reference) != Some("aa") {
            reference.text()?;
            return Ok(vec![(None, self.operand(reference)?)]);
        }
        let mut targets = Vec::new();
        for (outer, array) in self.deeper(reference, |translator| translator.targets(reference.field("exp")?))? {
            let Operand::Array(elements) = array else { return Err(reference.error("only an array has elements")) };
            for (place, element) in self.places(reference.field("index")?, elements.len())?.into_iter().zip(elements) {
                match place.as_value().map(Value::is_true) {
                    Some(false) => {}
                    Some(true) => targets.push((outer.clone(), element)),
                    None => targets.push((
                        Some(Expr::join(Operator::And, outer.clone().into_iter().chain([place]), &reference.span())),
                        element,
                    )),
                }
            }
        }
        Ok(targets)
    }

    fn writes(&mut self, assignments: Vec<Json<'a>>) -> Result<Vec<Write>> {
        let mut writes = Vec::new();
        for json in assignments {
            let (reference, value) =
                (json.only(&["ref", "value", "index"])?.field("ref")?, self.operand(json.field("value")?)?);
            let level = json.get("index").map_or(Ok(0), |index| self.word(index, "the index of an assignment"))?;
            for (condition, target) in self.targets(reference)? {
                let (cells, values) = (target.cells(), value.cells());
                if cells.len() != values.len() {
                    return Err(json.error(format!("this assigns {} values to {} cells", values.len(), cells.len())));
                }
                for (cell, value) in cells.into_iter().zip(values) {
                    let Node::Variable(variable) = cell.node else {
                        return Err(reference.error("a constant cannot be assigned to"));
                    };
                    let value = self.convert(value.clone(), cell.of_type, "this assignment")?;
                    writes.push(Write { level, variable, condition: condition.clone(), value });
                }
            }
        }
        Ok(writes)
    }

    /// Writes in the order of their levels, as assignments that all read the old state.
    fn branch(&mut self, probability: &Expr, writes: &[Write]) -> Result<Branch> {
        let (mut writes, mut values) = (writes.iter().collect::<Vec<&Write>>(), BTreeMap::<usize, Expr>::new());
        writes.sort_by_key(|write| write.level);
        for level in writes.chunk_by(|a, b| a.level == b.level) {
            let mut fresh = BTreeMap::<usize, Expr>::new();
            for Write { variable, condition, value, .. } in level {
                // A transition resets the transient variables, whatever values the locations gave them.
                let initial = |index: usize| Some(self.transients[index.checked_sub(FIRST_TRANSIENT)?].initial.clone());
                let earlier =
                    |expr: &Expr| expr.substitute(&|index| values.get(&index).cloned().or_else(|| initial(index)));
                let mut value = earlier(value);
                if let Some(condition) = condition {
                    let old = fresh
                        .remove(variable)
                        .unwrap_or_else(|| earlier(&Expr::new(Node::Variable(*variable), value.of_type, &value.span)));
                    value = Expr::new(
                        Node::IfElse(vec![earlier(condition), value.clone(), old]),
                        value.of_type,
                        &value.span,
                    );
                }
                if condition.is_some() || !values.is_empty() {
                    self.pay_for(&value)?;
                }
                if let Some(first) = fresh.insert(*variable, value) {
                    return Err(first.span.error("this variable is assigned twice at one index"));
                }
            }
            values.extend(fresh);
        }
        let assignments = values.into_iter().map(|(variable, value)| Assignment { variable, value });
        let (effects, assignments) = assignments.partition(|assignment| assignment.variable >= FIRST_TRANSIENT);
        Ok(Branch { probability: probability.clone(), assignments, effects })
    }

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
            Some(wrapper) => self.typed_in_state(wrapper.field("exp")?, wanted, &format!("a {key}")),
            None => Ok(if wanted == Type::Bool {
                Expr::boolean(true, &holder.span())
            } else {
                Expr::integer(1, &holder.span())
            }),
        }
    }

    fn edge(&mut self, json: Json<'a>, locations: &Locations<'_>) -> Result<Edge> {
        let (span, has_rates) = (
            json.only(&["location", "action", "rate", "guard", "destinations", "assignments"])?.span(),
            self.model_type == ModelType::Ctmc,
        );
        if let Some(rate) = json.get("rate").filter(|_| !has_rates) {
            return Err(rate.error("only an edge of a CTMC has a rate"));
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
                .insert(location.only(&["name", "transient-values"])?.field("name")?.text()?, number)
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
                initial.into_iter().map(|own| locations.is_at(own)).collect::<Result<Vec<_>>>()?,
                &span,
            ));
        }
        for location in all {
            for Write { variable, condition, value, .. } in self.writes(location.list("transient-values")?)? {
                let condition = Expr::join(
                    Operator::And,
                    [locations.is_at(location.field("name")?)?].into_iter().chain(condition),
                    &span,
                );
                if variable < FIRST_TRANSIENT
                    || value.variables().iter().chain(&condition.variables()).any(|&read| read >= FIRST_TRANSIENT)
                {
                    return Err(value
                        .span
                        .error("a location gives values to transient variables only, and cannot read those"));
                }
                self.transients[variable - FIRST_TRANSIENT].in_locations.extend([condition, value]);
            }
        }
        Ok(locations)
    }

    /// The automaton of each place in the system, with its variables declared.
    fn elements(&mut self, root: Json<'a>) -> Result<Vec<(Json<'a>, Locations<'a>)>> {
        let mut automata = HashMap::new();
        for automaton in root.field("automata")?.items()? {
            let keys =
                ["name", "variables", "restrict-initial", "locations", "initial-locations", "edges", "functions"];
            automata.insert(automaton.only(&keys)?.field("name")?.text()?, automaton);
        }
        let (mut elements, mut uses) = (Vec::new(), HashMap::<&str, usize>::new());
        for element in root.field("system")?.only(&["elements", "syncs"])?.field("elements")?.items()? {
            let name = element.field("automaton")?.text()?;
            if !element.list("input-enable")?.is_empty() {
                return Err(element.error("input-enabled actions are not supported"));
            }
            let unknown =
                || element.error(format!("unknown automaton `{}`", abbreviate(name))).suggest(name, automata.keys());
            elements.push((name, *automata.get(name).ok_or_else(unknown)?));
        }
        for holder in elements.iter().map(|element| element.1).chain([root]) {
            holder
                .list("variables")?
                .into_iter()
                .try_for_each(|own| own.field("name")?.text().map(|name| *uses.entry(name).or_default() += 1))?;
        }
        self.declare_variables(root, |_| String::new())?;
        let mut declared = Vec::new();
        for (place, &(name, automaton)) in elements.iter().enumerate() {
            let is_copy = elements.iter().filter(|other| other.0 == name).count() > 1;
            let name = if is_copy { format!("{name}[{place}]") } else { name.to_owned() };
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
    fn combined(&mut self, participants: &[&Vec<(Edge, u32)>], commands: &mut Vec<Command>) -> Result<Vec<u32>> {
        let mut combined: Vec<Edge> = participants[0].iter().map(|(edge, _)| edge.clone()).collect();
        for edges in &participants[1..] {
            let size = |edge: &Edge| {
                edge.guard.size_and_depth().0 + edge.destinations.iter().map(|own| 1 + own.1.len() as u64).sum::<u64>()
            };
            self.scope.count(
                combined
                    .iter()
                    .map(size)
                    .sum::<u64>()
                    .saturating_mul(edges.iter().map(|own| size(&own.0)).sum())
                    .min(1 << 40),
            )?;
            combined = combined.iter().flat_map(|own| edges.iter().map(|(theirs, _)| own.with(theirs))).collect();
        }
        combined.iter().map(|edge| self.command(edge, commands)).collect()
    }

    pub(super) fn network(&mut self, root: Json<'a>) -> Result<Program> {
        let (elements, mut commands, mut moves) = (self.elements(root)?, Vec::new(), Vec::new());
        let mut edges: HashMap<_, Vec<(Edge, u32)>> = HashMap::new();
        for (place, (automaton, locations)) in elements.iter().enumerate() {
            self.owner = Some(place);
            self.restrict_initial(*automaton)?;
            for json in automaton.list("edges")? {
                let edge = self.edge(json, locations)?;
                let command = self.command(&edge, &mut commands)?;
                edges
                    .entry((place, json.get("action").map(Json::text).transpose()?))
                    .or_default()
                    .push((edge, command));
            }
        }
        self.owner = None;
        self.restrict_initial(root)?;
        let numbers = |edges: &Vec<(Edge, u32)>| edges.iter().map(|(_, command)| *command).collect::<Vec<u32>>();
        moves.extend(
            (0..elements.len())
                .filter_map(|place| edges.get(&(place, None)))
                .map(|own| Move { action: None, participants: vec![numbers(own)] }),
        );
        let (system, none) = (root.field("system")?, Vec::new());
        for sync in system.list("syncs")? {
            let entries = sync.only(&["synchronise", "result"])?.field("synchronise")?.items()?;
            let named = entries.iter().enumerate().filter(|(_, entry)| !entry.is_null());
            let parts: Vec<_> = named
                .map(|(place, entry)| Ok(edges.get(&(place, Some(entry.text()?))).unwrap_or(&none)))
                .collect::<Result<_>>()?;
            if entries.len() != elements.len() || parts.is_empty() {
                return Err(sync.error(format!(
                    "this needs an action or null for each of the {} automata, and not only nulls",
                    elements.len()
                )));
            }
            let is_ordered =
                parts.len() > 1 && parts.iter().flat_map(|own| own.iter()).any(|(edge, _)| edge.is_ordered());
            let participants = if is_ordered {
                vec![self.combined(&parts, &mut commands).map_err(|error| error.at(&sync.span()))?]
            } else {
                parts.into_iter().map(numbers).collect()
            };
            moves.push(Move {
                action: sync.get("result").map(Json::text).transpose()?.map(str::to_owned),
                participants,
            });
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
