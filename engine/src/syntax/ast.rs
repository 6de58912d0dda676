//! Syntax trees. Names are still text here.

use crate::base::{Error, Result, Span, abbreviate, named_enum};
use rug::Rational;

/// An identifier, or the text between quotes.
pub(crate) type Name = Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Implies,
    Iff,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    /// For a comparison, whether it holds between operands in this order.
    #[inline(always)]
    pub(crate) fn accepts(self, ordering: std::cmp::Ordering) -> Option<bool> {
        Some(match self {
            Self::Equal | Self::Iff => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::AtMost | Self::Implies => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Pow,
    Mod,
    Log,
    /// A number that has to be whole, as an integer. No text can name this, nor those below.
    Whole,
    /// An index, which has to be from 0 to below the second argument.
    Index,
    /// A number that has to be at least the second argument, which is the bound of its type.
    NotBelow,
    /// The same for an upper bound.
    NotAbove,
}

impl Builtin {
    pub(crate) const NAMED: [(&str, Self); 8] = [
        ("min", Self::Min),
        ("max", Self::Max),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("round", Self::Round),
        ("pow", Self::Pow),
        ("mod", Self::Mod),
        ("log", Self::Log),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(_, own)| *own == self).map_or("index", |(name, _)| name)
    }

    /// The function that `name` names, if it takes this many arguments.
    pub(crate) fn called(name: &Name, arguments: usize) -> Result<Self> {
        let Some(&(_, builtin)) = Self::NAMED.iter().find(|(known, _)| *known == name.text()) else {
            let known = Self::NAMED.map(|(known, _)| known);
            let error =
                name.error(format!("unknown function `{}`", abbreviate(name.text()))).suggest(name.text(), known);
            return Err(error.note(format!("the functions are {}", known.join(", "))));
        };
        match builtin {
            Self::Floor | Self::Ceil | Self::Round if arguments != 1 => {
                Err(name.error(format!("`{}` takes one argument", name.text())))
            }
            Self::Pow | Self::Mod | Self::Log if arguments != 2 => {
                Err(name.error(format!("`{}` takes two arguments", name.text())))
            }
            _ => Ok(builtin),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) node: Node,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Bool(bool),
    Integer(Rational),
    Decimal(Rational),
    Name(Name),
    Label(Name),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence, from left to right. A long sum is wide, not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// Conditions and their values in turn, and last the value where none holds. A long table is wide too.
    IfElse(Vec<Expr>),
    Call(Builtin, Vec<Expr>),
    /// An expression that its front end has already resolved, by its number in the scope.
    Resolved(usize),
    /// One of the file's [`Access`]es, by its number, and the error for a model that has no arrays or functions.
    Access(usize, Error),
    Question(Box<Question>),
    Filter(Box<Filter>),
    Temporal(Box<Temporal>),
    /// A property that could not be read. It is an error only for itself, and for those that refer to it.
    Refused(Error),
}

impl Expr {
    /// The operands of an operator that models have too.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match &self.node {
            Node::Not(inner) | Node::Negate(inner) => vec![inner],
            Node::Chain(first, rest) => std::iter::once(&**first).chain(rest.iter().map(|(_, next)| next)).collect(),
            Node::IfElse(parts) | Node::Call(_, parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ModelType {
    Dtmc,
    Ctmc,
    /// It is solved as a DTMC if no state has a real choice. A PRISM file that names no type is one.
    #[default]
    Mdp,
}

impl ModelType {
    /// `None` for a type that we do not solve.
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "dtmc" | "probabilistic" => Some(Self::Dtmc),
            "ctmc" | "stochastic" => Some(Self::Ctmc),
            "mdp" | "nondeterministic" => Some(Self::Mdp),
            _ => None,
        }
    }

    pub(crate) fn refusal(name: &str) -> String {
        format!("{} models are not supported; ratchain solves DTMCs, CTMCs and MDPs", abbreviate(name.to_uppercase()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    Bool,
    Int,
    Double,
}

#[derive(Debug)]
pub(crate) struct Constant {
    pub(crate) name: Name,
    /// `None` for one with neither a type nor a value: a parameter, unless it is given a value.
    pub(crate) declared: Option<Type>,
    pub(crate) value: Option<Expr>,
}

/// What both model files and property files may define.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub(crate) constants: Vec<Constant>,
    pub(crate) formulas: Vec<(Name, Expr)>,
    pub(crate) labels: Vec<(Name, Expr)>,
}

#[derive(Debug)]
pub(crate) enum Domain {
    Bool,
    Range(Expr, Expr),
    Unbounded,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) domain: Domain,
    pub(crate) initial: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Branch {
    pub(crate) probability: Option<Expr>,
    pub(crate) assignments: Vec<(Name, Expr)>,
}

#[derive(Debug)]
pub(crate) struct Command {
    pub(crate) action: Option<Name>,
    pub(crate) guard: Expr,
    pub(crate) branches: Vec<Branch>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Body {
    Own(Vec<Variable>, Vec<Command>),
    Renamed(Name, Vec<(Name, Name)>),
}

#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) name: Name,
    pub(crate) body: Body,
}

#[derive(Debug)]
pub(crate) enum Trigger {
    State,
    Action(Option<Name>),
}

#[derive(Debug)]
pub(crate) struct RewardItem {
    pub(crate) trigger: Trigger,
    pub(crate) guard: Expr,
    pub(crate) value: Expr,
}

#[derive(Debug)]
pub(crate) struct Rewards {
    pub(crate) name: Option<Name>,
    pub(crate) items: Vec<RewardItem>,
}

/// A `system` block in postfix order: each step takes its operands from a stack.
#[derive(Debug)]
pub(crate) enum Composition {
    Module(Name),
    /// Another block, by its name.
    System(Name),
    /// `||`
    Parallel,
    /// `|[a, b]|`, or `|||` for no actions.
    ParallelOn(Vec<Name>),
    Hide(Vec<Name>),
    Rename(Vec<(Name, Name)>),
}

#[derive(Debug, Default)]
pub(crate) struct ModelFile {
    pub(crate) model_type: ModelType,
    pub(crate) definitions: Definitions,
    pub(crate) globals: Vec<Variable>,
    pub(crate) modules: Vec<Module>,
    pub(crate) rewards: Vec<Rewards>,
    pub(crate) initial: Option<Expr>,
    pub(crate) systems: Vec<System>,
}

#[derive(Debug)]
pub(crate) struct System {
    pub(crate) name: Option<Name>,
    pub(crate) steps: Vec<Composition>,
    pub(crate) span: Span,
}

/// Comparisons that the steps or the time must meet, or else the reward of one structure.
#[derive(Clone, Debug)]
pub(crate) struct PathBound {
    pub(crate) rewards: Option<Expr>,
    pub(crate) comparisons: Vec<(Operator, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modality {
    Next,
    Eventually,
    Globally,
    Until,
    WeakUntil,
    Release,
}

#[derive(Clone, Debug)]
pub(crate) struct Temporal {
    pub(crate) modality: Modality,
    pub(crate) bounds: Vec<PathBound>,
    pub(crate) left: Option<Expr>,
    pub(crate) right: Expr,
}

/// A path formula, and another that it is conditioned on.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) path: Expr,
    pub(crate) given: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) enum Accumulation {
    Until(Event),
    Total,
    Cumulative(Expr),
    Discounted { factor: Expr, steps: Option<Expr> },
    Instantaneous(Expr),
    LongRun,
}

#[derive(Clone, Debug)]
pub(crate) enum Structure {
    First,
    /// The reward structure with this label or number.
    Chosen(Expr),
    /// 1 for each step, or each unit of time.
    Time,
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Probability(Event),
    LongRun(Expr),
    Reward(Structure, Accumulation),
}

/// Which value over the schedulers of an MDP is asked for. In a chain both are the value itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Min,
    Max,
}

impl Direction {
    /// The direction that a word such as `Pmin` ends in.
    pub(crate) fn of(word: &str) -> Option<Self> {
        [("min", Self::Min), ("max", Self::Max)].into_iter().find(|(end, _)| word.ends_with(end)).map(|(_, own)| own)
    }
}

/// `P`, `R`, `S` or `T` with its bound, if it has one.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) bound: Option<(Operator, Expr)>,
    pub(crate) direction: Option<Direction>,
    pub(crate) subject: Subject,
}

named_enum! {
    pub(crate) enum FilterOperator as "filter" {
        Min = "min",
        Max = "max",
        Count = "count",
        Sum = "sum",
        Average = "avg",
        First = "first",
        ForAll = "forall",
        Exists = "exists",
        State = "state",
        ArgMin = "argmin",
        ArgMax = "argmax",
        Print = "print",
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub(crate) filter_operator: FilterOperator,
    pub(crate) values: Expr,
    /// `None` is all states.
    pub(crate) states: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Property {
    pub(crate) name: Option<Name>,
    pub(crate) expr: Expr,
    /// The property as reports show it.
    pub(crate) text: String,
}

#[derive(Debug, Default)]
pub(crate) struct PropertyFile {
    pub(crate) definitions: Definitions,
    pub(crate) properties: Vec<Property>,
    /// Each after those in its operands.
    pub(crate) accesses: Vec<Access>,
}

/// `a[i][j]` or `f(x, y)` in a property. Only JANI has arrays and functions, so its front end resolves these.
#[derive(Debug)]
pub(crate) struct Access {
    pub(crate) name: Name,
    pub(crate) is_call: bool,
    pub(crate) operands: Vec<Expr>,
    pub(crate) span: Span,
}
