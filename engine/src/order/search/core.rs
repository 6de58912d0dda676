//! The states that a search may move, as matrices of bits.

use super::pattern::{Pattern, multiplications};
use crate::order::State;

/// Node `n` is the `n`-th state, and the nodes after those are their other neighbours. Only states have rows.
#[derive(Clone)]
pub(super) struct Core {
    pub(super) states: usize,
    pub(super) words: usize,
    /// Two bit sets for each state: its targets and then its sources. A self-loop is in both.
    bits: Vec<u64>,
}

pub(super) fn has(set: &[u64], node: usize) -> bool {
    set[node / 64] >> (node % 64) & 1 == 1
}

pub(super) fn flip(set: &mut [u64], node: usize) {
    set[node / 64] ^= 1 << (node % 64);
}

pub(super) fn members(words: impl Iterator<Item = (usize, u64)>) -> impl Iterator<Item = usize> {
    words.flat_map(|(place, word)| {
        let rests =
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1))).take_while(|&rest| rest != 0);
        rests.map(move |rest| place * 64 + rest.trailing_zeros() as usize)
    })
}

impl Core {
    /// `None` if the states and their neighbours are more than `most_nodes`.
    pub(super) fn new(pattern: &Pattern, states: &[State], most_nodes: usize) -> Option<Self> {
        let mut nodes: hashbrown::HashMap<u32, usize> = states.iter().map(|state| state.0).zip(0..).collect();
        let lists = |state: &State| [&pattern.targets[state.index()], &pattern.sources[state.index()]];
        for &neighbour in states.iter().flat_map(lists).flatten() {
            let next = nodes.len();
            nodes.entry(neighbour).or_insert(next);
        }
        let words = Some(nodes.len()).filter(|&count| count <= most_nodes)?.div_ceil(64);
        let mut bits = vec![0; 2 * words * states.len()];
        for ((number, state), sets) in states.iter().enumerate().zip(bits.chunks_exact_mut(2 * words)) {
            let (targets, sources) = sets.split_at_mut(words);
            lists(state)[0].iter().for_each(|target| flip(targets, nodes[target]));
            lists(state)[1]
                .iter()
                .map(|source| nodes[source])
                .chain(has(targets, number).then_some(number))
                .for_each(|source| flip(sources, source));
        }
        Some(Self { states: states.len(), words, bits })
    }

    /// The state's targets for side 0, and its sources for side 1.
    #[inline]
    pub(super) fn set(&self, state: usize, side: usize) -> &[u64] {
        &self.bits[(2 * state + side) * self.words..][..self.words]
    }

    /// The cost of `state` now, or after `earlier` has gone.
    #[inline]
    pub(super) fn cost(&self, state: usize, earlier: Option<usize>) -> u64 {
        let [(outs, has_loop), (ins, _)] = [0, 1].map(|side| {
            let neighbours = self.set(state, side);
            let Some(inherited) =
                earlier.filter(|&earlier| has(neighbours, earlier)).map(|earlier| self.set(earlier, side))
            else {
                return (
                    neighbours.iter().map(|word| word.count_ones()).sum::<u32>() - u32::from(has(neighbours, state)),
                    has(neighbours, state),
                );
            };
            let has_loop = has(neighbours, state) || has(inherited, state);
            (
                neighbours
                    .iter()
                    .zip(inherited)
                    .map(|(neighbours, inherited)| (neighbours | inherited).count_ones())
                    .sum::<u32>()
                    - 1
                    - u32::from(has_loop),
                has_loop,
            )
        });
        multiplications(ins.into(), outs.into(), has_loop)
    }

    /// Returns the words that it touched. `scratch` is only room.
    #[inline]
    pub(super) fn eliminate(&mut self, state: usize, scratch: &mut [Vec<(usize, u64)>; 2]) -> u64 {
        let mut work = 0;
        for (side, list) in scratch.iter_mut().enumerate() {
            let without_own = |(place, &word): (usize, &u64)| {
                (place, if place == state / 64 { word & !(1 << (state % 64)) } else { word })
            };
            list.clear();
            list.extend(self.set(state, side).iter().enumerate().map(without_own).filter(|word| word.1 != 0));
        }
        for side in 0..2 {
            for neighbour in members(scratch[1 - side].iter().copied()).take_while(|&node| node < self.states) {
                let set = &mut self.bits[(2 * neighbour + side) * self.words..][..self.words];
                flip(set, state);
                scratch[side].iter().for_each(|&(place, word)| set[place] |= word);
                work += scratch[side].len() as u64 + 4;
            }
        }
        work
    }

    pub(super) fn restore(&mut self, original: &Self) {
        self.bits.copy_from_slice(&original.bits);
    }
}
