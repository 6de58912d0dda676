//! What a library user does with a solution.

use crate::analysis::{Calculator, Evaluation, Precision, Reading, Value, parse_point};
use crate::base::{Error, ErrorKind, Limits, Result, Setting, Source};
use crate::config::{Config, Form, Run};
use crate::output::export::functions;
use crate::output::saved;
use crate::result::{Answer, Piece, Solution};

use rug::Rational;
use std::path::Path;

impl Solution {
    /// Reads a point such as `p=1/2,q=0.3`. `*=0.5` covers the parameters that are not named.
    pub fn point(&self, text: &str) -> Result<Vec<Rational>> {
        parse_point(text, self.parameters(), &Limits::default())
    }

    pub(super) fn answer(&self, index: usize) -> Result<&Answer> {
        self.answers.get(index).ok_or_else(|| Error::input(format!("there is no answer {index}")))
    }

    fn read(&self, point: &[Rational], parameters: Vec<usize>) -> Result<Reading> {
        let run = Run::new(&Config::default())?;
        Calculator::new(self, parameters, &run)?.at(point, Precision::Exact, &run.one_worker())
    }

    /// The true values at a well-defined point. Where the point removes an edge, the functions can be
    /// wrong, so the chain is instantiated and solved again; a saved solution cannot do that.
    ///
    /// ```
    /// use ratchain::{Config, Model};
    ///
    /// let text = "dtmc const double p; module m s : bool; [] !s -> p : true + 1-p : (s'=true); endmodule";
    /// let solution = Model::from_text("retry.pm", text).property("P=? [F s]").solve(&Config::default())?;
    /// assert_eq!(solution.evaluate(&solution.point("p=0.99")?)?.values[0].to_string(), "1");
    /// assert_eq!(solution.evaluate(&solution.point("p=1")?)?.values[0].to_string(), "0");
    /// assert!(solution.evaluate(&solution.point("p=2")?).is_err());
    /// # Ok::<(), ratchain::Error>(())
    /// ```
    pub fn evaluate(&self, point: &[Rational]) -> Result<Evaluation> {
        Ok(self.read(point, Vec::new())?.evaluation)
    }

    /// For each answer, its exact partial derivatives in the order of the parameters. There are none for an
    /// infinite or Boolean answer, nor at a point that removes an edge.
    pub fn gradients(&self, point: &[Rational]) -> Result<Vec<Option<Vec<Rational>>>> {
        Ok(self.read(point, (0..self.parameters().len()).collect())?.derivatives)
    }

    /// The value of one answer and its partial derivatives, under the limits of `config`. They are exact, or with
    /// `digits` right to that many, which for a large circuit is far quicker. A numeric answer needs `digits` for its
    /// derivatives, and does not prove theirs. See [`Self::evaluate`] and [`Self::gradients`].
    pub fn value_and_gradient(
        &self,
        (answer, point): (usize, &[Rational]),
        digits: Option<u32>,
        wants_gradient: bool,
        config: &Config,
    ) -> Result<(Value, Option<Vec<Rational>>)> {
        if self.form() == Form::Numeric && self.answers.len() > 1 {
            return self.subset(|other, _| other == answer).value_and_gradient(
                (0, point),
                digits,
                wants_gradient,
                config,
            );
        }
        let (run, parameters) = (Run::new(config)?, (0..self.parameters().len()).filter(|_| wants_gradient).collect());
        let reading = Calculator::new(self, parameters, &run)?.at(
            point,
            digits.map_or(Precision::Exact, Precision::Digits),
            &run.workers,
        );
        let Reading { evaluation, derivatives, .. } = reading?;
        evaluation
            .values
            .into_iter()
            .zip(derivatives)
            .nth(answer)
            .ok_or_else(|| Error::input(format!("there is no answer {answer}")))
    }

    /// One answer at each of these points in turn, to `digits` digits. The numeric form starts each from the one before.
    /// A point that is not well defined gets `None`.
    pub fn sweep(
        &self,
        answer: usize,
        points: &[Vec<Rational>],
        digits: u32,
        config: &Config,
    ) -> Result<Vec<Option<Value>>> {
        let (run, only) = (Run::new(config)?, self.subset(|other, _| other == answer));
        let calculator = Calculator::new(&only, Vec::new(), &run)?;
        let value = |point: &Vec<Rational>| match calculator.at(point, Precision::Digits(digits), &run.workers) {
            Ok(mut reading) => Ok(reading.evaluation.values.pop()),
            Err(error) if error.kind() == ErrorKind::Input => Ok(None),
            Err(error) => Err(error),
        };
        points.iter().map(value).collect()
    }

    /// For one answer of an MDP, the function of a scheduler that is optimal at a point.
    pub fn piece_at(&self, answer: usize, point: &[Rational], config: &Config) -> Result<Piece> {
        let (run, mut pieces) = (self.answer(answer).and_then(|_| Run::new(config))?, Vec::new());
        Calculator::new(self, Vec::new(), &run)?.add_piece_at(
            (answer, &mut pieces),
            (0, point),
            &mut run.statistics(),
        )?;
        Ok(pieces.remove(0))
    }

    /// A scheduler that is optimal at a point, as the text that [`Config::scheduler`] reads. The solution must be that of
    /// one `P` or `R` operator on an MDP, under [`Config::keep_scheduler`].
    pub fn scheduler(&self, point: &[Rational], config: &Config) -> Result<String> {
        self.scheduler_in(point, &Run::new(config)?)
    }

    pub(crate) fn scheduler_in(&self, point: &[Rational], run: &Run) -> Result<String> {
        if self.check_point(point)? {
            return Err(Error::input(
                "a scheduler is written for a point that keeps the graph, but this one removes an edge",
            )
            .note("--const gives the parameters such values"));
        }
        self.scheduler_text(point, run)
    }

    /// The same solution with a function for every answer: closed where that is cheap, and otherwise a circuit. A numeric
    /// one is solved again for it, which can take very long, and fails if it was loaded or has no exact form.
    ///
    /// ```
    /// use ratchain::{Config, Form, Model};
    ///
    /// let text = "ctmc const double r; module m up : bool init true; [] up -> r : (up'=false); endmodule";
    /// let mut config = Config::default();
    /// config.form = Some(Form::Numeric);
    /// let solution = Model::from_text("lamp.sm", text).property("T=? [F !up]").solve(&config)?;
    /// assert_eq!(solution.exact(&Config::default())?.answers()[0].to_string(), "1/r");
    /// # Ok::<(), ratchain::Error>(())
    /// ```
    pub fn exact(&self, config: &Config) -> Result<Self> {
        if self.form() == Form::Numeric { self.to_exact(&Run::new(config)?) } else { Ok(self.subset(|_, _| true)) }
    }

    /// All answers in one of the formats of `ratchain export`, such as `latex` or `c`. Source code is in a form that keeps
    /// its digits in doubles, and a comment at its top says if it keeps fewer than ten.
    pub fn export(&self, format: &str) -> Result<String> {
        functions(self, Setting::parse(format)?, &Run::new(&Config::default())?).map(|(text, _)| text)
    }

    /// Writes the functions and their constraints to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        saved::write(self, path.as_ref())
    }

    /// Reads what [`Self::save`] wrote, in closed form: a circuit is expanded, which can take very long.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_as(path, Form::Closed)
    }

    /// The same in this form. [`Form::Any`] is the one that was saved.
    pub fn load_as(path: impl AsRef<Path>, form: Form) -> Result<Self> {
        let mut solution = saved::read(&*Source::read(path.as_ref(), &Limits::default())?)?;
        solution.convert(form, &Run::new(&Config::default())?).map(|()| solution)
    }
}
