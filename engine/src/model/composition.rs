//! Parallel composition, flattened to the sets of modules that move together.

use crate::base::{Error, Limits, Result};
use crate::syntax::ast::{Composition, ModelFile, Name, System};
use hashbrown::{HashMap, HashSet};

/// One way for the system to move: each participant takes one of its enabled commands.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    /// The action's name after hiding and renaming.
    pub(crate) action: Option<String>,
    /// Each one's commands, in rising order.
    pub(crate) participants: Vec<Vec<u32>>,
}

/// A process: its moves, and the actions that it knows, even those that it can never take.
#[derive(Default)]
struct Process {
    /// A move that has been combined with another process's leaves a gap.
    moves: Vec<Option<Move>>,
    /// For each action, the places of its moves.
    alphabet: HashMap<String, Vec<usize>>,
}

/// The modules' places by their names.
pub(super) struct Modules<'a>(HashMap<&'a str, usize>);

impl<'a> Modules<'a> {
    pub(super) fn new(file: &'a ModelFile) -> Result<Self> {
        let mut places = HashMap::new();
        for (place, module) in file.modules.iter().enumerate() {
            if places.insert(module.name.text(), place).is_some() {
                return Err(module.name.error(format!("there is already a module `{}`", module.name.text())));
            }
        }
        Ok(Self(places))
    }

    pub(super) fn find(&self, name: &Name) -> Result<usize> {
        let unknown = || name.error(format!("unknown module `{}`", name.text())).suggest(name.text(), self.0.keys());
        self.0.get(name.text()).copied().ok_or_else(unknown)
    }
}

impl Process {
    fn push(&mut self, step: Move) {
        if let Some(action) = &step.action {
            self.alphabet.entry_ref(action).or_default().push(self.moves.len());
        }
        self.moves.push(Some(step));
    }

    fn into_moves(self) -> Vec<Move> {
        self.moves.into_iter().flatten().collect()
    }

    /// One for each module. `actions` gives each command's module and action.
    fn of_modules(modules: usize, actions: &[(usize, Option<&str>)]) -> Vec<Self> {
        let mut processes: Vec<Self> = (0..modules).map(|_| Self::default()).collect();
        let mut places = HashMap::new();
        for (&(module, action), command) in actions.iter().zip(0..) {
            let process = &mut processes[module];
            let place = *places.entry((module, action)).or_insert(process.moves.len());
            match process.moves.get_mut(place) {
                Some(Some(step)) => step.participants[0].push(command),
                _ => process.push(Move { action: action.map(str::to_owned), participants: vec![vec![command]] }),
            }
        }
        processes
    }

    /// Synchronises on the `listed` actions, or without a list on those that both know. The work is that of `other`
    /// and of the shared moves, so a long row of modules takes linear time.
    fn parallel(mut self, other: Self, listed: Option<&[Name]>, limits: &Limits) -> Result<Self> {
        let shared: HashSet<&str> = match listed {
            Some(names) => names.iter().map(Name::text).collect(),
            None => {
                other.alphabet.keys().map(String::as_str).filter(|&action| self.alphabet.contains_key(action)).collect()
            }
        };
        let mut places: Vec<usize> =
            shared.iter().filter_map(|&action| self.alphabet.get_mut(action).map(std::mem::take)).flatten().collect();
        places.sort_unstable();
        other.alphabet.keys().for_each(|action| _ = self.alphabet.entry_ref(action).or_default());
        let mut partners: HashMap<Option<String>, Vec<Move>> = HashMap::new();
        for step in other.moves.into_iter().flatten() {
            match step.action.as_deref() {
                Some(action) if shared.contains(action) => partners.entry(step.action.clone()).or_default().push(step),
                _ => self.push(step),
            }
        }
        let mut size = 0;
        for place in places {
            let Some(step) = self.moves[place].take() else { continue };
            let partners = partners.get(&step.action).map_or(&[][..], Vec::as_slice);
            for (mut combined, partner) in std::iter::repeat_n(step, partners.len()).zip(partners) {
                combined.participants.extend_from_slice(&partner.participants);
                let copied = if partners.len() > 1 { &combined.participants } else { &partner.participants };
                size += copied.iter().map(Vec::len).sum::<usize>() as u64;
                if size > limits.expansion {
                    return Err(Error::limit(
                        "the system block makes too many combinations of modules",
                        "--max-expansion",
                    ));
                }
                self.push(combined);
            }
        }
        Ok(self)
    }

    /// Replaces the listed actions, all at once; `None` hides one.
    fn relabel(self, pairs: &[(&Name, Option<&Name>)]) -> Self {
        let relabelled = |action: String| match pairs.iter().find(|(old, _)| old.text() == action) {
            Some((_, new)) => new.map(|new| new.text().to_owned()),
            None => Some(action),
        };
        let alphabet = self.alphabet.into_keys().filter_map(relabelled).map(|action| (action, Vec::new())).collect();
        let mut process = Self { moves: Vec::new(), alphabet };
        for step in self.moves.into_iter().flatten() {
            process.push(Move { action: step.action.and_then(relabelled), ..step });
        }
        process
    }
}

/// The system's steps, with those of the blocks that it names in their places. As in PRISM, the system is the
/// block with no name, or else the first.
fn steps(systems: &[System]) -> Result<Vec<&Composition>> {
    let name_of = |system: &System| system.name.as_ref().map(|name| name.text().to_owned());
    let mut unused: HashMap<Option<String>, &System> = HashMap::new();
    if let Some(second) = systems.iter().find(|&system| unused.insert(name_of(system), system).is_some()) {
        return Err(second.span.error("a second `system` block needs a name of its own"));
    }
    let main = unused.remove(&None).or_else(|| unused.remove(&name_of(&systems[0])));
    let (mut steps, mut pending): (_, Vec<&Composition>) =
        (Vec::new(), main.into_iter().flat_map(|main| main.steps.iter().rev()).collect());
    while let Some(step) = pending.pop() {
        let Composition::System(name) = step else {
            steps.push(step);
            continue;
        };
        let unknown = || name.error(format!("there is no other system \"{}\", or it is used twice", name.text()));
        pending.extend(unused.remove(&Some(name.text().to_owned())).ok_or_else(unknown)?.steps.iter().rev());
    }
    Ok(steps)
}

/// The moves of the whole system. `actions` gives each command's module and action.
pub(super) fn moves(
    file: &ModelFile,
    modules: &Modules<'_>,
    actions: &[(usize, Option<&str>)],
    limits: &Limits,
) -> Result<Vec<Move>> {
    let processes = Process::of_modules(file.modules.len(), actions).into_iter();
    let Some(block) = file.systems.first() else {
        return Ok({ processes }
            .try_fold(Process::default(), |all, next| all.parallel(next, None, limits))?
            .into_moves());
    };
    let mut unused: Vec<Option<Process>> = processes.map(Some).collect();
    let mut known: HashSet<&str> = actions.iter().filter_map(|(_, action)| *action).collect();
    let check = |name: &Name, known: &HashSet<&str>| match known.contains(name.text()) {
        true => Ok(()),
        false => Err(name.error(format!("unknown action `{}`", name.text())).suggest(name.text(), known)),
    };
    let mut stack: Vec<Process> = Vec::new();
    for step in steps(&file.systems)? {
        let mut pop = || stack.pop().unwrap_or_default();
        let process = match step {
            Composition::Module(name) | Composition::System(name) => unused[modules.find(name)?]
                .take()
                .ok_or_else(|| name.error(format!("the module `{}` is in the system twice", name.text())))?,
            Composition::Parallel => {
                let right = pop();
                pop().parallel(right, None, limits)?
            }
            Composition::ParallelOn(listed) => {
                listed.iter().try_for_each(|name| check(name, &known))?;
                let right = pop();
                pop().parallel(right, Some(listed), limits)?
            }
            Composition::Hide(hidden) => {
                hidden.iter().try_for_each(|name| check(name, &known))?;
                pop().relabel(&hidden.iter().map(|name| (name, None)).collect::<Vec<_>>())
            }
            Composition::Rename(pairs) => {
                pairs.iter().try_for_each(|(old, _)| check(old, &known))?;
                known.extend(pairs.iter().map(|(_, new)| new.text()));
                pop().relabel(&pairs.iter().map(|(old, new)| (old, Some(new))).collect::<Vec<_>>())
            }
        };
        stack.push(process);
    }
    match unused.iter().position(Option::is_some) {
        Some(missing) => {
            Err(block.span.error(format!("the system leaves out the module `{}`", file.modules[missing].name.text())))
        }
        None => Ok(stack.pop().unwrap_or_default().into_moves()),
    }
}
