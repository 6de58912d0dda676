//! The flags of `ratchain solve` for MDPs: pieces over a region, and schedulers.

use super::arguments::RunFlags;
use super::guard::Guard;
use super::regions::{parse_coverage, status};
use crate::analysis::pieces::Piecewise;
use crate::analysis::regions::MOST_BOXES;
use crate::api::Inquiry;
use crate::base::{Error, Result};
use crate::config::Run;
use crate::output::{map, write_whole};
use crate::result::{Answer, Solution};
use rug::Rational;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(next_help_heading = "MDPs")]
pub(super) struct MdpFlags {
    /// Find the pieces of the optimum on this box, or @FILE; `*=LOW:HIGH` covers the parameters that are not named
    #[arg(long, value_name = "p=0.1:0.9,q=0:1")]
    pub(super) region: Option<String>,
    /// Stop when this share of the box is decided
    #[arg(long, value_name = "SHARE", default_value = "0.95", requires = "region")]
    coverage: String,
    /// Stop at this many boxes
    #[arg(long, value_name = "N", default_value_t = MOST_BOXES, requires = "region")]
    max_boxes: usize,
    /// Draw the pieces over one or two parameters
    #[arg(long, value_name = "FILE", requires = "region")]
    pub(super) svg: Option<PathBuf>,
    /// Write a scheduler that is optimal at the point, for --scheduler
    #[arg(long, value_name = "FILE")]
    pub(super) write_scheduler: Option<PathBuf>,
}

impl MdpFlags {
    /// Refuses a parametric MDP that is given no place, unless it is only to be saved.
    pub(super) fn require_a_place(&self, solution: &Solution, has_other_use: bool) -> Result<()> {
        let varies =
            solution.is_mdp && !solution.parameters().is_empty() && solution.answers().iter().any(Answer::is_numeric);
        if varies && self.region.is_none() && !has_other_use {
            let error =
                Error::input("the best scheduler of an MDP depends on the parameters, so give --at or --region");
            return Err(
                error.note("--at '*=0.5' gives the optimum at a point, and --region '*=0.1:0.9' its pieces on a box")
            );
        }
        Ok(())
    }

    /// The pieces of each answer, if there is a region. The answers share the time.
    pub(super) fn over_region(&self, solution: &Solution, run: &Run, guard: &Guard) -> Result<Vec<Piecewise>> {
        let (Some(region), count) = (&self.region, solution.answers().len()) else { return Ok(Vec::new()) };
        if self.svg.is_some() && count != 1 {
            return Err(Error::input(format!("a picture shows one answer, but there are {count}")));
        }
        let deadline =
            Instant::now() + guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME);
        let (region, coverage) = (region.clone(), parse_coverage(&self.coverage, &run.limits)?);
        let mut inquiry = Inquiry { region, coverage, max_boxes: Some(self.max_boxes), ..Inquiry::default() };
        let split = |index: usize| {
            inquiry.time_limit = (deadline - Instant::now()) / (count - index) as u32;
            solution.piecewise_in(index, &inquiry, run, |domain| {
                self.svg.iter().try_for_each(|_| map::axes(&domain.region).map(drop))
            })
        };
        let all: Vec<Piecewise> = (0..count).map(split).collect::<Result<_>>()?;
        self.svg.iter().try_for_each(|path| write_whole(path, &all[0].svg()?)).map(|()| all)
    }

    pub(super) fn write_scheduler(&self, solution: &Solution, points: &[Vec<Rational>], run: &Run) -> Result<()> {
        let Some(path) = &self.write_scheduler else { return Ok(()) };
        let point = match points {
            [only] => &only[..],
            [] if solution.parameters().is_empty() => &[],
            _ => return Err(Error::input("a scheduler is optimal at one point, so --write-scheduler needs one --at")),
        };
        write_whole(path, &solution.scheduler_in(point, run)?)
    }
}

/// The status of the first answer whose pieces fall short of the coverage.
pub(super) fn shortfall(all: &[Piecewise]) -> Option<ExitCode> {
    all.iter().map(|own| status(own.stopped_by, own.coverage)).find(|status| *status != ExitCode::SUCCESS)
}
