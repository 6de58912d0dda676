//! Classes for the states of one SCC. Copies of an SCC share their classes.

use super::partition::{LOCAL, Quotient, quotient};
use super::{GOAL, INFINITE, Lumping, Reducer, spread};
use crate::base::Result;
use crate::chain::{Edge, Rows, Weight, merge_parallel};
use std::hash::BuildHasher;

/// Larger SCCs are seldom repeated, and remembering one costs its size again.
const MOST_REMEMBERED_STATES: usize = 4096;
/// Where a member's reward stands in its local row, until it becomes an edge to the goal.
const REWARD: u32 = LOCAL - 1;

impl Reducer<'_> {
    pub(super) fn classify_component(&mut self, members: &[u32]) -> Result<()> {
        members.iter().zip(LOCAL..).for_each(|(&member, local)| self.class[member as usize] = local);
        let mut local = std::mem::take(&mut self.local);
        local.clear();
        for &member in members {
            let reward = self.problem.equation(member).reward;
            local
                .edges
                .extend(self.problem.row(member).iter().map(|edge| Edge { to: self.class[edge.to as usize], ..*edge }));
            local.push_row((reward != Weight::ZERO).then_some(Edge { to: REWARD, weight: reward }))?;
        }
        let remembers = self.settings.lumping != Lumping::Off && members.len() <= MOST_REMEMBERED_STATES;
        let assign = |class: &mut [u32], classes: &[u32]| {
            members.iter().zip(classes).for_each(|(&member, &own)| class[member as usize] = own)
        };
        if let Some(classes) = remembers.then(|| self.by_component.get(&local)).flatten() {
            assign(&mut self.class, classes);
        } else if let Some(class) = self.class_of_all(&local) {
            members.iter().for_each(|&member| self.class[member as usize] = class);
        } else {
            let classes = self.add_component(members, &local, remembers)?;
            assign(&mut self.class, &classes);
            if remembers {
                self.by_component.insert(local.clone(), classes);
            }
        }
        self.local = local;
        Ok(())
    }

    /// The one class of all members, where the exits alone decide it.
    fn class_of_all(&self, local: &Rows) -> Option<u32> {
        let exits = || local.edges.iter().map(|edge| edge.to).filter(|&to| to < REWARD);
        if exits().next().is_none() {
            Some(self.endless_class())
        } else if exits().any(|exit| exit == INFINITE) {
            Some(INFINITE)
        } else {
            self.class_by_exits(exits()).filter(|_| local.edges.iter().all(|edge| edge.to != REWARD))
        }
    }

    /// Lumps the SCC, and adds it to the system unless an equal one is there. Returns the classes.
    fn add_component(&mut self, members: &[u32], local: &Rows, remembers: bool) -> Result<Vec<u32>> {
        let mut rows = local.clone();
        rows.edges.iter_mut().filter(|edge| edge.to == REWARD).for_each(|edge| edge.to = GOAL);
        let lumped = match self.settings.lumping {
            Lumping::Off => None,
            _ if !remembers && !self.settings.lumps_large_components => None,
            _ => quotient(&rows, &mut self.fingerprints, self.weights)?,
        };
        let Quotient { rows, block_of } =
            lumped.unwrap_or_else(|| Quotient { rows, block_of: (0..members.len() as u32).collect() });
        let blocks = match self.by_component.get(&rows) {
            Some(known) => known.clone(),
            None => {
                let mut origins = vec![0; rows.len()];
                members.iter().zip(&block_of).rev().for_each(|(&member, &block)| origins[block as usize] = member);
                let blocks = self.push_component(&origins, &rows)?;
                if remembers {
                    self.by_component.insert(rows, blocks.clone());
                }
                blocks
            }
        };
        Ok(block_of.iter().map(|&block| blocks[block as usize]).collect())
    }

    fn push_component(&mut self, origins: &[u32], rows: &Rows) -> Result<Vec<u32>> {
        let first = self.system.rows.len() as u32;
        for ((_, row), &origin) in rows.iter().zip(origins) {
            self.row.clear();
            self.row.extend(
                row.iter()
                    .map(|edge| Edge { to: if edge.to >= LOCAL { edge.to - LOCAL + first } else { edge.to }, ..*edge }),
            );
            merge_parallel(&mut self.row, self.weights)?;
            let class = self.system.push(origin, &self.row)?;
            if self.settings.lumping != Lumping::Off {
                let hash = self.hasher.hash_one(&self.row[..]) as u32;
                self.by_row.insert_unique(spread(hash), (class, hash), |entry| spread(entry.1));
            }
        }
        let block = first..self.system.rows.len() as u32;
        self.system.cycles.push(block.clone());
        Ok(block.collect())
    }
}
