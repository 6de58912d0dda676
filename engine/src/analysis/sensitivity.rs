//! Which parameters matter most at a point.

use crate::base::named_enum;
use rug::Rational;

named_enum! {
    pub(crate) enum Ranking as "ranking" {
        Slope = "slope",
        Elasticity = "elasticity",
    }
}

pub(crate) struct Influence {
    pub(crate) parameter: usize,
    pub(crate) derivative: Rational,
    /// The relative change of the value for a relative change of the parameter; none where the value is 0.
    pub(crate) elasticity: Option<Rational>,
}

impl Influence {
    pub(crate) fn under(&self, ranking: Ranking) -> &Rational {
        self.elasticity.as_ref().filter(|_| ranking == Ranking::Elasticity).unwrap_or(&self.derivative)
    }
}

/// The largest in magnitude first.
pub(crate) fn rank(point: &[Rational], value: &Rational, derivatives: &[Rational], ranking: Ranking) -> Vec<Influence> {
    let influence = |(parameter, derivative): (usize, &Rational)| Influence {
        parameter,
        derivative: derivative.clone(),
        elasticity: (*value != 0).then(|| Rational::from(derivative * &point[parameter]) / value),
    };
    let mut influences: Vec<Influence> = derivatives.iter().enumerate().map(influence).collect();
    influences.sort_by(|a, b| b.under(ranking).cmp_abs(a.under(ranking)));
    influences
}
