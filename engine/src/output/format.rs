//! The formats of `export`.

use crate::base::named_enum;

named_enum! {
    pub(crate) enum Format as "format" {
        Text = "text",
        Sympy = "sympy",
        Latex = "latex",
        Smtlib = "smtlib",
        Storm = "storm",
        Drn = "drn",
        Dot = "dot",
        C = "c",
        Numpy = "numpy",
    }
}
