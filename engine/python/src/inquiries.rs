//! Questions about a region, and their results as tuples for `ratchain._inquiries`.

use crate::numbers;
use crate::settings::duration;
use pyo3::prelude::*;
use ratchain::{BoxVerdict, Inquiry, Partition, Piecewise, Rational, Trends};

/// Each parameter's name and exact value.
type Point = Vec<(String, String)>;
/// A box's verdict, and each free parameter's name and ends.
type Part = (String, Vec<(String, [String; 2])>);
/// The point, the value or `inf`, the bound in decimals, and why the search ended.
pub(crate) type Optimum = (Option<Point>, Option<String>, Option<String>, String);
/// Each verdict's share, why the search ended, the boxes, and the picture.
pub(crate) type Regions = (Vec<(String, f64)>, String, Vec<Part>, Option<String>);
/// Each function with its boxes, the share that is decided, why the search ended, and the picture.
pub(crate) type Pieces<F> = (Vec<(F, Vec<Vec<[String; 2]>>)>, f64, String, Option<String>);
/// The decision, the checked point, the technique that decided, and the command's text.
pub(crate) type Verdict = (String, Option<Point>, String, String);

/// The attributes of `ratchain._inquiries.Ask`.
#[derive(FromPyObject)]
pub(crate) struct Ask {
    region: String,
    bound: Option<String>,
    timeout: f64,
    maximise: bool,
    precision: f64,
    relative: bool,
    local: bool,
    restarts: Option<usize>,
    coverage: String,
    all: bool,
    solver: String,
}

impl Ask {
    pub(crate) fn inquiry(self) -> PyResult<Inquiry> {
        let mut inquiry = Inquiry::default();
        inquiry.region = self.region;
        inquiry.bound = self.bound;
        inquiry.time_limit = duration(self.timeout)?;
        inquiry.maximise = self.maximise;
        inquiry.precision = self.precision;
        inquiry.relative = self.relative;
        inquiry.local = self.local;
        inquiry.restarts = self.restarts;
        inquiry.coverage = numbers::parse(&self.coverage)?;
        inquiry.all = self.all;
        inquiry.solver = self.solver;
        Ok(inquiry)
    }
}

fn named(parameters: &[String], point: &[Rational]) -> Point {
    parameters.iter().cloned().zip(point.iter().map(numbers::text)).collect()
}

pub(crate) fn optimum(optimum: ratchain::Optimum) -> Optimum {
    let point = optimum.point.as_ref().map(|point| named(&optimum.parameters, point));
    let value = optimum.value.as_ref().map(|value| value.finite().map_or_else(|| "inf".to_owned(), numbers::text));
    (point, value, optimum.decimal_bound(), optimum.stopped_by.to_string())
}

pub(crate) fn trends(trends: Trends) -> Vec<(String, String)> {
    let findings = trends.findings.iter();
    findings.map(|finding| (trends.parameters[finding.parameter].clone(), finding.trend.to_string())).collect()
}

pub(crate) fn regions(partition: Partition) -> Regions {
    let free = partition.free_parameters();
    let part = |part: &ratchain::Part| {
        let side =
            |&axis: &usize| (partition.parameters[axis].clone(), part.bounds[axis].each_ref().map(numbers::text));
        (part.verdict.to_string(), free.iter().map(side).collect())
    };
    let shares = BoxVerdict::ALL.iter().map(|&verdict| (verdict.to_string(), partition.share(verdict).to_f64()));
    let boxes = partition.parts.iter().map(part).collect();
    (shares.collect(), partition.stopped_by.to_string(), boxes, partition.svg().ok())
}

pub(crate) fn pieces<F: From<ratchain::Solution>>(
    solution: &ratchain::Solution,
    piecewise: Piecewise,
) -> ratchain::Result<Pieces<F>> {
    let sides = |sides: &Vec<[Rational; 2]>| sides.iter().map(|ends| ends.each_ref().map(numbers::text)).collect();
    let piece = |piece: &ratchain::Piece| {
        Ok((solution.with_functions(vec![piece.answer.clone()])?.into(), piece.boxes.iter().map(sides).collect()))
    };
    let pieces = piecewise.pieces.iter().map(piece).collect::<ratchain::Result<_>>()?;
    Ok((pieces, piecewise.coverage, piecewise.stopped_by.to_string(), piecewise.svg().ok()))
}

pub(crate) fn verdict(verdict: ratchain::Verdict) -> Verdict {
    let point = verdict.checked_point().map(|point| named(&verdict.parameters, &point));
    (verdict.decision.to_string(), point, verdict.decided_by.clone(), verdict.to_string())
}
