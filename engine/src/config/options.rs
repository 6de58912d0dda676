//! How to solve: a method, and what overrides it.

use super::switches::Switches;
use crate::base::{Cancellation, Error, Limits, Progress, Result, Setting, named_enum};
use crate::order::{Decomposition, OrderChoice, Registry};
use std::sync::Arc;
use std::time::Duration;

/// More threads than this are a slip of the keyboard.
const MOST_THREADS: u64 = 4096;

named_enum! {
    /// A preset of decomposition, order, arithmetic and switches.
    #[non_exhaustive]
    pub enum Method as "method" {
        /// Everything that helps, chosen from the structure of the chain.
        Auto = "auto",
        /// The paper's recursive SCC abstraction, on factorizations.
        Scc = "scc",
        /// Plain state elimination in a fixed order, on factorizations.
        Elim = "elim",
        /// PARAM-like: state elimination by the regular-expression heuristic, on expanded polynomials.
        Param = "param",
    }
}

named_enum! {
    /// How rational functions are represented.
    #[non_exhaustive]
    pub enum Arith as "arithmetic" {
        /// Partial factorizations over interned bases.
        Factored = "factored",
        /// Expanded numerators and denominators, cancelled at each step.
        Expanded = "expanded",
        /// Values at many points modulo primes, from which the result is reconstructed.
        Modular = "modular",
        /// A shared graph of the operations themselves. The result is a circuit.
        Circuit = "circuit",
    }
}

named_enum! {
    /// How a result is given.
    #[non_exhaustive]
    pub enum Form as "form" {
        /// One function in lowest terms.
        Closed = "closed",
        /// The same function as a circuit, which stays small for any number of parameters.
        Circuit = "circuit",
        /// Closed where that is cheap, and otherwise a circuit; see also [`Config::allow_numeric`].
        Any = "any",
        /// The equations themselves, which are solved at each point to a number of proved digits.
        Numeric = "numeric",
    }
}

/// How much of each elimination to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recording {
    Nothing,
    /// A few dozen evenly spaced steps.
    Growth,
    EveryStep,
}

/// How to build and solve. The default is [`Method::Auto`].
///
/// ```
/// use ratchain::{Arith, Config, Method};
///
/// let mut config = Config::new(Method::Scc);
/// config.arith = Some(Arith::Expanded);
/// config.order = Some("min-fill".into());
/// config.set("lumping", "strong")?.set("threads", "1")?;
/// assert!(config.set("lumpng", "off").is_err());
/// # Ok::<(), ratchain::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The preset that the other fields override.
    pub method: Method,
    /// A name in `orders`, or `cost:FORMULA`, `file:PATH`, `scc-hybrid:SIZE`, `search:EFFORT` or `optimal`.
    pub order: Option<String>,
    /// The arithmetic.
    pub arith: Option<Arith>,
    /// The form of the answers. The default is closed, unless `arith` is [`Arith::Circuit`].
    pub form: Option<Form>,
    /// Give a property the numeric form where it has no exact one, or where an elimination is predicted to be costly.
    /// [`Solution::exact`](crate::Solution::exact) can still compute the function later.
    pub allow_numeric: bool,
    /// Explore past the targets too, and store every state.
    pub full_model: bool,
    /// Probabilities that sum to within this of 1 are scaled to sum to 1, with a warning. The default is PRISM's, 1e-5.
    pub sum_tolerance: rug::Rational,
    /// Keep each answer's equations, which give [`Solution::optimise`](crate::Solution::optimise) its best bounds.
    pub keep_equations: bool,
    /// Answer the other properties where one is refused, and leave its error in
    /// [`Solution::refusals`](crate::Solution::refusals). By default, a refusal fails the run.
    pub skip_refused: bool,
    /// A scheduler file. The properties are then those of the chain that it induces in the MDP.
    pub scheduler: Option<std::path::PathBuf>,
    /// Keep what [`Solution::scheduler`](crate::Solution::scheduler) needs to name an MDP's states and actions.
    pub keep_scheduler: bool,
    /// Sizes past which input is refused.
    pub limits: Limits,
    /// The orders that `order` can name.
    pub orders: Registry,
    /// The time after which a run ends with an error of the kind `Limit`. The limits and `cancellation`
    /// are looked at between operations, so one huge polynomial operation can overrun them.
    pub timeout: Option<Duration>,
    /// The same for the resident memory of the whole process.
    pub max_memory_mb: Option<u64>,
    /// A clone of this stops the run from another thread.
    pub cancellation: Cancellation,
    overrides: Vec<(String, String)>,
    /// How many times more than usual an exact form may cost where another would serve.
    pub(crate) patience: f64,

    pub(crate) recording: Recording,
    pub(crate) progress: Arc<Progress>,
}

impl Default for Config {
    fn default() -> Self {
        Self::new(Method::Auto)
    }
}

impl Config {
    /// A preset with nothing overridden.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            order: None,
            arith: None,
            form: None,
            allow_numeric: false,
            full_model: false,
            sum_tolerance: (1, 100_000).into(),
            limits: Limits::default(),
            orders: Registry::default(),
            timeout: None,
            max_memory_mb: None,
            cancellation: Cancellation::default(),
            overrides: Vec::new(),
            patience: 1.0,
            keep_equations: false,
            skip_refused: false,
            scheduler: None,
            keep_scheduler: false,
            recording: Recording::Nothing,
            progress: Arc::default(),
        }
    }

    /// Sets one of the switches that `ratchain list` names.
    pub fn set(&mut self, switch: &str, value: &str) -> Result<&mut Self> {
        Switches::preset(true).set(switch, value)?;
        self.overrides.push((switch.to_owned(), value.to_owned()));
        Ok(self)
    }

    /// Sets `method`, `arith` or `form` by the name that the command line has for the value.
    pub fn choose(&mut self, field: &str, name: &str) -> Result<&mut Self> {
        match field {
            "method" => self.method = Setting::parse(name)?,
            "arith" => self.arith = Some(Setting::parse(name)?),
            "form" => self.form = Some(Setting::parse(name)?),
            _ => return Err(Error::input(format!("`{field}` is not method, arith or form"))),
        }
        Ok(self)
    }

    /// Checks that the order exists and that the choices go together, without solving anything.
    pub fn validate(&self) -> Result<()> {
        self.resolve().map(drop)
    }

    pub(crate) fn resolved_form(&self) -> Form {
        if self.arith == Some(Arith::Circuit) { Form::Circuit } else { self.form.unwrap_or(Form::Closed) }
    }

    /// The arithmetic of closed forms, unless it is left to `auto`.
    pub(crate) fn closed_arith(&self) -> Option<Arith> {
        self.arith.filter(|&arith| arith != Arith::Circuit).or(match self.method {
            Method::Auto => None,
            Method::Scc | Method::Elim => Some(Arith::Factored),
            Method::Param => Some(Arith::Expanded),
        })
    }

    pub(crate) fn resolve(&self) -> Result<(OrderChoice, Switches)> {
        let default_order = match self.method {
            Method::Auto => crate::order::THRIFTY_SEARCH,
            Method::Scc => "successors-first",
            Method::Elim => "nearest-start",
            Method::Param => "regex-weight",
        };
        let order = self.orders.choose(self.order.as_deref().unwrap_or(default_order), &self.limits)?;
        let mut switches = Switches::preset(self.method == Method::Auto);
        match self.method {
            Method::Scc => switches.decomposition = Decomposition::Recursive,
            // Going SCC by SCC would leave an order nothing to choose in an acyclic chain.
            Method::Auto if self.order.is_some() => {
                switches.decomposition =
                    order.file.as_ref().and_then(|file| file.decomposition).unwrap_or(Decomposition::None);
            }
            _ => {}
        }
        self.overrides.iter().try_for_each(|(name, value)| switches.set(name, value))?;
        // An order file names the states that lumping leaves, by all their variables.
        if order.file.is_some() || self.recording == Recording::EveryStep {
            (switches.slicing, switches.twins) = (false, false);
        }
        // So does a scheduler.
        switches.dead_variables &= self.scheduler.is_none() && !self.keep_scheduler;
        if switches.deterministic && self.arith == Some(Arith::Modular) {
            return Err(Error::input(
                "modular arithmetic is randomised, so it cannot be combined with `deterministic`",
            ));
        }
        if (self.arith, self.form) == (Some(Arith::Circuit), Some(Form::Closed)) {
            return Err(Error::input(
                "the arithmetic `circuit` gives a circuit, so it cannot be combined with the form `closed`",
            ));
        }
        if let Some(arith) = self.arith.filter(|_| self.form == Some(Form::Numeric)) {
            return Err(Error::input(format!(
                "the form `numeric` eliminates nothing, so it takes no arithmetic such as `{arith}`"
            )));
        }
        if !(0..1).contains(&self.sum_tolerance) {
            return Err(Error::input(format!(
                "the tolerance for sums must be at least 0 and below 1, not {}",
                self.sum_tolerance
            )));
        }
        if switches.threads > MOST_THREADS {
            return Err(Error::input(format!("{} threads are too many; the most is {MOST_THREADS}", switches.threads)));
        }
        Ok((order, switches))
    }
}
