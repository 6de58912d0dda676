//! Chains made from a chain: its jump chain, and its instance at a point.

use super::{Chain, Edge, Labelling, Labellings, Requirements, Rows, Weight, Weights, merge_parallel};
use crate::base::{Result, Watch};
use hashbrown::HashMap;
use ratchain_algebra::{Rational, Ring};

impl Chain {
    fn derive(&self, weights: Weights, rows: Rows, labelling_of: Vec<u32>, labellings: Labellings) -> Self {
        let chain = Self::new(weights, rows, labelling_of, labellings, self.initial.clone(), Requirements::default());
        Self { valuations: self.valuations.clone(), numbers: self.numbers.clone(), ..chain }
    }

    /// The DTMC of a CTMC's jumps. Its labellings say how long each step takes. Its new weights go to `weights`, which
    /// started as a copy of the chain's.
    pub(crate) fn embedded(&self, weights: &mut Weights, watch: &Watch) -> Result<Self> {
        let (mut rows, mut labellings) = (self.rows.clone(), Labellings::default());
        let (mut labelling_of, mut timed, mut rates) = (Vec::with_capacity(rows.len()), HashMap::new(), Vec::new());
        let mut edges = rows.edges.iter_mut();
        for (state, row) in self.rows.iter() {
            watch.check()?;
            rates.clear();
            rates.extend(row.iter().map(|edge| edge.weight));
            rates.sort_unstable();
            let exit = weights.sum(&rates)?;
            for edge in edges.by_ref().take(row.len()) {
                let share = weights.div(edge.weight, exit).map_err(|error| {
                    error.reworded(&format!(
                        "the rates of the state {} sum to 0, so they cannot all be positive",
                        self.state_name(state)
                    ))
                });
                edge.weight = share?;
            }
            let sojourn = weights.div(Weight::ONE, exit)?;
            let labelling = timed.entry((self.labelling_of[state as usize], exit));
            labelling_of.push(
                *labelling.or_insert_with(|| labellings.intern(Labelling { sojourn, ..self.labelling(state).clone() })),
            );
        }
        Ok(Self {
            requirements: self.requirements.clone(),
            ..self.derive(Weights::new(weights.ring()), rows, labelling_of, labellings)
        })
    }

    /// Adds up parallel edges, and keeps only the mean of their rewards.
    pub(crate) fn merge_parallel_edges(&mut self) -> Result<()> {
        let (mut rows, mut weights, mut labellings) = (Rows::default(), self.weights.clone(), Labellings::default());
        for state in 0..self.rows.len() as u32 {
            let mut labelling = Labelling { by_edge: Vec::new(), ..self.labelling(state).clone() };
            for (position, choice) in self.choices(state).enumerate() {
                let mut edges = choice.to_vec();
                merge_parallel(&mut edges, &mut weights)?;
                labelling
                    .choices
                    .get_mut(position)
                    .into_iter()
                    .for_each(|own| (own.edges, own.by_edge) = (edges.len() as u32, Vec::new()));
                rows.edges.extend(edges);
            }
            rows.end_row()?;
            self.labelling_of[state as usize] = labellings.intern(labelling);
        }
        (self.weights, self.labellings) = (weights, labellings.list);
        self.rows = rows;
        Ok(())
    }

    /// The plain chain at a well-defined point, without the edges that are 0 there.
    pub(crate) fn instantiate(&self, point: &[Rational]) -> Result<Self> {
        let mut weights = Weights::new(&Ring::new([""; 0]));
        let image = self.weights.instantiate(point, &mut weights)?;
        let mut rows = Rows::default();
        for (state, row) in self.rows.iter() {
            let (edges, before) =
                (row.iter().map(|edge| Edge { to: edge.to, weight: image[edge.weight.index()] }), rows.edges.len());
            rows.edges.extend(edges.filter(|edge| edge.weight != Weight::ZERO));
            // All of a state's rates can be 0.
            rows.push_row((rows.edges.len() == before).then_some(Edge { to: state, weight: Weight::ONE }))?;
        }
        let mut labellings = Labellings { list: self.labellings.clone(), ..Labellings::default() };
        let (mut labelling_of, mut shortened) = (self.labelling_of.clone(), HashMap::new());
        for (state, number) in
            (0..).zip(&mut labelling_of).filter(|(state, _)| !self.labelling(*state).choices.is_empty())
        {
            let count =
                |row: &[Edge]| row.iter().filter(|edge| image[edge.weight.index()] != Weight::ZERO).count() as u32;
            *number = *shortened
                .entry((*number, self.choices(state).map(count).collect::<Vec<u32>>()))
                .or_insert_with_key(|(_, counts)| {
                    let mut labelling = self.labelling(state).clone();
                    for (choice, &count) in labelling.choices.iter_mut().zip(counts) {
                        (choice.edges, choice.by_edge) = (count, Vec::new());
                        choice.rewards.iter_mut().for_each(|reward| *reward = image[reward.index()]);
                    }
                    labellings.list.push(labelling);
                    labellings.list.len() as u32 - 1
                });
        }
        for labelling in &mut labellings.list {
            labelling.by_edge.retain(|(weight, _)| image[weight.index()] != Weight::ZERO);
            let by_edge = labelling.by_edge.iter_mut().flat_map(|(weight, rewards)| rewards.iter_mut().chain([weight]));
            labelling
                .rewards
                .as_flattened_mut()
                .iter_mut()
                .chain(by_edge)
                .for_each(|weight| *weight = image[weight.index()]);
        }
        Ok(Self { has_rates: self.has_rates, ..self.derive(weights, rows, labelling_of, labellings) })
    }
}
