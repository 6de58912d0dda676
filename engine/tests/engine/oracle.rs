//! Plain DTMCs solved by dense Gaussian elimination over the rationals. It shares no code with the engine.

use ratchain::Rational;

pub struct Plain {
    pub matrix: Vec<Vec<Rational>>,
}

/// Solves the augmented system, which must have one solution.
fn gauss(mut rows: Vec<Vec<Rational>>) -> Vec<Rational> {
    let size = rows.len();
    for column in 0..size {
        let pivot = (column..size).find(|&row| rows[row][column] != 0).unwrap();
        rows.swap(column, pivot);
        let pivot: Vec<Rational> = rows[column].iter().map(|entry| entry.clone() / &rows[column][column]).collect();
        for row in rows.iter_mut().filter(|row| row[column] != 0) {
            let factor = row[column].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, own)| *entry -= factor.clone() * own);
        }
        rows[column] = pivot;
    }
    rows.into_iter().map(|mut row| row.pop().unwrap()).collect()
}

fn indicator(holds: bool) -> Rational {
    Rational::from(u8::from(holds))
}

impl Plain {
    fn states(&self) -> std::ops::Range<usize> {
        0..self.matrix.len()
    }

    fn can_reach(&self, stay: &[bool], target: &[bool]) -> Vec<bool> {
        let mut reach = target.to_vec();
        let mut pending: Vec<usize> = self.states().filter(|&state| target[state]).collect();
        while let Some(to) = pending.pop() {
            for from in self.states().filter(|&from| stay[from] && self.matrix[from][to] != 0) {
                if !std::mem::replace(&mut reach[from], true) {
                    pending.push(from);
                }
            }
        }
        reach
    }

    /// `x = constant + P x` on the open states, and `x = constant` on the others.
    fn fixed_point(&self, open: impl Fn(usize) -> bool, constant: impl Fn(usize) -> Rational) -> Vec<Rational> {
        let row = |from| {
            self.states()
                .map(|to| indicator(from == to) - indicator(open(from)) * &self.matrix[from][to])
                .chain([constant(from)])
                .collect()
        };
        gauss(self.states().map(row).collect())
    }

    pub fn until(&self, stay: &[bool], target: &[bool]) -> Vec<Rational> {
        let reach = self.can_reach(stay, target);
        self.fixed_point(|state| reach[state] && !target[state], |state| indicator(target[state]))
    }

    /// `None` is infinite.
    pub fn reward_until(&self, rewards: &[Rational], target: &[bool]) -> Vec<Option<Rational>> {
        let chances = self.until(&vec![true; target.len()], target);
        let open = |state: usize| chances[state] == 1 && !target[state];
        let totals = self.fixed_point(open, |state| indicator(open(state)) * &rewards[state]);
        totals.into_iter().zip(&chances).map(|(total, chance)| (*chance == 1).then_some(total)).collect()
    }

    /// Applies `update(state, expected next value)` this many times.
    pub fn iterate(
        &self,
        start: Vec<Rational>,
        steps: usize,
        update: impl Fn(usize, Rational) -> Rational,
    ) -> Vec<Rational> {
        (0..steps).fold(start, |values, _| {
            self.states()
                .map(|from| {
                    update(
                        from,
                        self.matrix[from].iter().zip(&values).map(|(chance, value)| chance.clone() * value).sum(),
                    )
                })
                .collect()
        })
    }

    /// By the stationary distribution of each bottom SCC.
    pub fn long_run(&self, rewards: &[Rational]) -> Vec<Rational> {
        let only = |state| self.states().map(|other| other == state).collect::<Vec<bool>>();
        let reaches: Vec<Vec<bool>> =
            self.states().map(|to| self.can_reach(&vec![true; rewards.len()], &only(to))).collect();
        let is_recurrent = |state: usize| self.states().all(|other| !reaches[other][state] || reaches[state][other]);
        let average = |state: usize| {
            let members: Vec<usize> = self.states().filter(|&other| reaches[other][state]).collect();
            let balance = |&to: &usize| {
                members.iter().map(|&from| indicator(from == to) - &self.matrix[from][to]).chain([0.into()]).collect()
            };
            let mut rows: Vec<Vec<Rational>> = members.iter().map(balance).collect();
            rows[0].fill(1.into());
            gauss(rows).into_iter().zip(&members).map(|(share, &member)| share * &rewards[member]).sum()
        };
        self.fixed_point(
            |state| !is_recurrent(state),
            |state| if is_recurrent(state) { average(state) } else { 0.into() },
        )
    }
}
