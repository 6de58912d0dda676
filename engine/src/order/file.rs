//! Order files: one state a line, as `--write-order` writes them. See `docs/formats.md`.

use super::{Decomposition, Facts, Graph, State};
use crate::base::{Error, Limits, Result, Setting, Source, Span, abbreviate, counted};
use crate::reduce::System;
use hashbrown::{HashMap, HashSet};
use std::path::Path;

const VERSION: u32 = 1;
const NEXT_SYSTEM: &str = "---";

/// Each state's lines. Under `scc` an input state comes up twice: in its own SCC, and in the parent.
type Section = HashMap<String, Vec<Span>>;

pub(crate) struct OrderFile {
    /// One for each system that the run solves; the last serves any further ones.
    sections: Vec<Section>,
    /// The decomposition under which the order was recorded, if it was.
    pub(crate) decomposition: Option<Decomposition>,
    whole: Span,
}

/// The text of an order file, from the names of each system's states.
pub(crate) fn write_order_file(decomposition: Decomposition, systems: impl Iterator<Item = Vec<String>>) -> String {
    let sections: Vec<String> = systems.map(|names| names.iter().flat_map(|name| [name, "\n"]).collect()).collect();
    format!("version {VERSION}\ndecomposition {}\n{}", decomposition.text(), sections.join(&format!("{NEXT_SYSTEM}\n")))
}

impl OrderFile {
    pub(super) fn read(path: &Path, limits: &Limits) -> Result<Self> {
        let source = Source::read(path, limits)?;
        let mut file = Self { sections: Vec::new(), decomposition: None, whole: source.span(0..0) };
        let mut section = Section::new();
        for line in source
            .text
            .lines()
            .map(|line| line.split('#').next().unwrap_or(line).trim())
            .filter(|line| !line.is_empty())
        {
            let span = source.span_of(line);
            match line.split_whitespace().collect::<Vec<&str>>()[..] {
                [NEXT_SYSTEM] => file.sections.push(std::mem::take(&mut section)),
                ["version", version] if version == VERSION.to_string() => {}
                ["version", version] if !version.contains('=') => {
                    return Err(span.error(format!(
                        "this order file has version {version}, and this ratchain reads version {VERSION}"
                    )));
                }
                ["decomposition", name] if !name.contains('=') => {
                    file.decomposition = Some(Decomposition::parse(name).map_err(|error| error.at(&span))?)
                }
                ref words => {
                    section.entry(words.concat()).or_default().push(span);
                }
            }
        }
        file.sections.push(section);
        Ok(file)
    }

    fn section(&self, facts: &Facts<'_>) -> &Section {
        &self.sections[facts.number.min(self.sections.len() - 1)]
    }

    /// Warnings about names that match no state and states that have no line; an error if none match.
    pub(crate) fn check(&self, system: &System, facts: &Facts<'_>) -> Result<Vec<Error>> {
        let (section, names) =
            (self.section(facts), system.states().map(|state| facts.name(state)).collect::<HashSet<String>>());
        let unknown: Vec<_> = section.iter().filter(|(name, _)| !names.contains(*name)).collect();
        let mut warnings = Vec::new();
        if let Some((name, lines)) =
            unknown.iter().min_by_key(|(_, lines)| lines[0].range().start).filter(|_| !names.is_empty())
        {
            let example = facts.name(system.states().start);
            let complaint = lines[0].error(format!(
                "`{}` is not a state that is left to eliminate ({} such lines)",
                abbreviate(name),
                unknown.len()
            ));
            if unknown.len() == section.len() {
                return Err(complaint.note(format!("one of the states is `{example}`; --write-order lists them all")));
            }
            warnings.push(complaint);
        }
        let is_unlisted = |state: &u32| !system.roots.contains(state) && !section.contains_key(&facts.name(*state));
        let unlisted = system.states().filter(is_unlisted).count();
        if unlisted > 0 && self.decomposition != Some(Decomposition::Recursive) {
            warnings.push(
                self.whole.error(format!(
                    "the order file leaves out {}, which will go last",
                    counted(unlisted as u64, "state")
                )),
            );
        }
        Ok(warnings)
    }

    /// A state whose own SCC has been abstracted is in a group for the second time, at its last line.
    pub(super) fn plan(&self, graph: &Graph<'_>, states: &[State]) -> Vec<State> {
        let (section, mut states) = (self.section(graph.facts), states.to_vec());
        states.sort_by_cached_key(|&state| {
            let line = section
                .get(&graph.name(state))
                .and_then(|lines| if graph.is_abstracted(state) { lines.last() } else { lines.first() });
            line.map_or(usize::MAX, |line| line.range().start)
        });
        states
    }
}
