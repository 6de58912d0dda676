//! Orders by name.

use super::costs::{self, BuiltinCost, RandomGreedy};
use super::formula::Formula;
use super::resumed::{Picks, Resumed};
use super::search::{Effort, Factory, Search};
use super::{Graph, LowestCost, Order, OrderFile, State, dissection, hybrid, planned};
use crate::base::{Error, Limits, Result, Source};
use std::sync::Arc;

/// The order of `auto`.
pub(crate) const THRIFTY_SEARCH: &str = "search:thrifty";
/// The solver plans this order, since that takes whole eliminations on a model of the arithmetic.
pub(crate) const TERM_SEARCH: &str = "search:terms";

fn factory<O: Order + 'static>(create: impl Fn() -> O + Send + Sync + 'static) -> Factory {
    Arc::new(move || Box::new(create()))
}

#[derive(Clone)]
struct Entry {
    name: String,
    help: String,
    create: Factory,
}

/// The orders that a name can select. The default holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    entries: Vec<Entry>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self::fixed();
        let help = "anneal the best of those above, by a count of multiplications (or search:EFFORT, or optimal; search:terms plans on sizes)";
        registry.entries.push(Entry {
            name: "search".to_owned(),
            help: help.to_owned(),
            create: search(Effort::Times(1.0)),
        });
        registry
    }
}

fn search(effort: Effort) -> Factory {
    factory(move || {
        let mut entries = Registry::fixed().entries;
        let by_size = LowestCost::new(BuiltinCost { function: costs::regex_weight, is_dynamic: true });
        entries.sort_by_key(|entry| entry.name != "in-times-out");
        entries.retain(|entry| {
            !matches!(effort, Effort::Thrifty)
                || ["in-times-out", "nested-dissection", "min-fill"].contains(&&entry.name[..])
        });
        Search::new(
            entries.into_iter().map(|entry| (entry.create, entry.name == "min-fill")).collect(),
            Box::new(by_size),
            effort,
        )
    })
}

impl Registry {
    /// The built-in orders that do not search.
    fn fixed() -> Self {
        let mut registry = Self { entries: Vec::new() };
        registry.register("successors-first", "reverse topological, as far as cycles allow", || {
            planned(|_, states| states.to_vec())
        });
        let mut by_cost = |name: &str, help: &str, is_dynamic: bool, function: fn(&Graph<'_>, State) -> f64| {
            registry.register(name, help, move || LowestCost::new(BuiltinCost { function, is_dynamic }));
        };
        by_cost("nearest-start", "fewest steps from an initial state", false, |graph, state| {
            graph.distance_from_start(state).into()
        });
        by_cost("farthest-start", "most steps from an initial state", false, |graph, state| {
            -f64::from(graph.distance_from_start(state))
        });
        by_cost("nearest-target", "fewest steps to the target", false, |graph, state| {
            graph.distance_to_target(state).into()
        });
        by_cost("farthest-target", "most steps to the target", false, |graph, state| {
            -f64::from(graph.distance_to_target(state))
        });
        by_cost("random", "a random sequence, fixed by --seed", false, costs::random);
        by_cost("static-penalty", "fewest pairs of terms to multiply, rated once", false, costs::size_penalty);
        by_cost("dynamic-penalty", "fewest pairs of terms to multiply, kept up to date", true, costs::size_penalty);
        by_cost("in-times-out", "lowest in-degree times out-degree", true, costs::in_times_out);
        by_cost(
            "regex-weight",
            "least growth of all weights together, as for regular expressions",
            true,
            costs::regex_weight,
        );
        by_cost("min-fill", "fewest new edges", true, |graph, state| graph.fill_in(state) as f64);
        registry.register(
            "scc-hybrid",
            "split SCCs down to 20 states (or scc-hybrid:SIZE), then eliminate plainly",
            || planned(|graph, states| hybrid::plan(graph, states, hybrid::DEFAULT_SIZE)),
        );
        registry.register("nested-dissection", "separators go after the parts that they separate", || {
            planned(dissection::plan)
        });
        registry
    }

    /// Adds an order, or replaces the one of that name. `create` is called once for each system.
    pub fn register<O: Order + 'static>(
        &mut self,
        name: &str,
        help: &str,
        create: impl Fn() -> O + Send + Sync + 'static,
    ) -> &mut Self {
        self.entries.retain(|entry| entry.name != name);
        self.entries.push(Entry { name: name.to_owned(), help: help.to_owned(), create: factory(create) });
        self
    }

    /// Each order's name and help.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.help.as_str()))
    }

    /// The order for a name, or for `cost:FORMULA`, `file:PATH`, `scc-hybrid:SIZE`, `search:EFFORT` or `optimal`.
    pub(crate) fn choose(&self, text: &str, limits: &Limits) -> Result<OrderChoice> {
        let mut file = None;
        let create = match (self.entries.iter().find(|entry| entry.name == text), text.split_once(':')) {
            (Some(entry), _) => entry.create.clone(),
            _ if text == "optimal" => search(Effort::Optimal),
            _ if text == THRIFTY_SEARCH => search(Effort::Thrifty),
            _ if text == TERM_SEARCH => Self::fixed().choose("regex-weight", limits)?.create,
            (None, Some(("search", times))) => {
                let times = times.parse().ok().filter(|times: &f64| (1e-6..=1e6).contains(times));
                search(Effort::Times(times.ok_or_else(|| {
                    Error::input(format!("the effort in `{text}` must be a positive number, `thrifty` or `terms`"))
                })?))
            }
            (None, Some(("cost", _))) => {
                let source = Source::new("--order", text);
                let formula =
                    limits.with_stack(|| Formula::parse(&source.span("cost:".len()..source.text.len()), limits))?;
                factory(move || LowestCost::new(formula.clone()))
            }
            (None, Some(("file", path))) => {
                let shared = file.insert(Arc::new(OrderFile::read(path.as_ref(), limits)?)).clone();
                factory(move || {
                    let file = shared.clone();
                    planned(move |graph, states| file.plan(graph, states))
                })
            }
            (None, Some(("scc-hybrid", size))) => {
                let size =
                    size.parse().map_err(|_| Error::input(format!("the size in `{text}` must be a whole number")))?;
                factory(move || planned(move |graph, states| hybrid::plan(graph, states, size)))
            }
            _ => {
                let error =
                    Error::input(format!("unknown order `{text}`")).suggest(text, self.entries().map(|(name, _)| name));
                return Err(error.note("`ratchain list` names the orders; cost:FORMULA and file:PATH make new ones"));
            }
        };
        let searches = text.split(':').next() == Some("search") && ![THRIFTY_SEARCH, TERM_SEARCH].contains(&text);
        Ok(OrderChoice { name: text.to_owned(), create, file, searches })
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list().entries(self.entries().map(|(name, _)| name)).finish()
    }
}

/// The order of one run.
pub(crate) struct OrderChoice {
    name: String,
    create: Factory,
    pub(crate) file: Option<Arc<OrderFile>>,
    searches: bool,
}

impl OrderChoice {
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The fixed orders that a search promises to be no worse than.
    pub(crate) fn baselines(&self) -> Vec<Self> {
        let entries = self.searches.then(Registry::fixed).into_iter().flat_map(|fixed| fixed.entries);
        entries.map(|Entry { name, create, .. }| Self { name, create, file: None, searches: false }).collect()
    }

    /// The order that repeats an earlier elimination, without the search that this one may make.
    pub(crate) fn repeating(&self, sequence: &[u32], nodes: usize) -> Self {
        let mut places = vec![0; nodes];
        sequence.iter().zip(0u32..).for_each(|(&state, place)| places[state as usize] = place);
        let places: Arc<[u32]> = places.into();
        let create = factory(move || {
            let places = places.clone();
            planned(move |_, states| {
                let mut states = states.to_vec();
                states.sort_by_key(|state| places[state.index()]);
                states
            })
        });
        Self { name: self.name.clone(), create, file: None, searches: false }
    }

    /// Names `prefix` first and then goes on as `self` does. All that it names is added to `picks`.
    pub(crate) fn resumed(&self, prefix: &[State], picks: Picks) -> Self {
        let (prefix, rest): (Arc<[State]>, _) = (prefix.into(), self.create.clone());
        let create = factory(move || Resumed::new(prefix.clone(), rest(), picks.clone()));
        Self { name: self.name.clone(), create, file: None, searches: false }
    }

    /// A greedy order with a randomly drawn cost.
    pub(crate) fn random_greedy(rng: &mut fastrand::Rng) -> Self {
        let cost = RandomGreedy::draw(rng);
        Self {
            name: TERM_SEARCH.to_owned(),
            create: factory(move || LowestCost::new(cost)),
            file: None,
            searches: false,
        }
    }

    pub(crate) fn create(&self) -> Box<dyn Order> {
        (self.create)()
    }
}
