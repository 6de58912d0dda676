//! Values that have names on the command line.

use super::error::{Error, Result};

/// A value that the command line can name.
pub(crate) trait Setting: Sized {
    fn parse(text: &str) -> Result<Self>;
    fn text(&self) -> String;
}

/// An enum whose variants have names on the command line.
macro_rules! named_enum {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident as $what:literal { $($(#[$doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($text),*];
        }

        impl $crate::base::Setting for $name {
            fn parse(text: &str) -> $crate::base::Result<Self> {
                match text {
                    $($text => Ok(Self::$variant),)*
                    _ => {
                        let error = $crate::base::Error::input(format!("unknown {} `{text}`", $what)).suggest(text, Self::NAMES);
                        Err(error.note(format!("the choices are {}", Self::NAMES.join(", "))))
                    }
                }
            }

            fn text(&self) -> String {
                match self {
                    $(Self::$variant => $text.to_owned(),)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str(&$crate::base::Setting::text(self))
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::base::Error;

            fn from_str(text: &str) -> $crate::base::Result<Self> {
                $crate::base::Setting::parse(text)
            }
        }
    };
}
pub(crate) use named_enum;

impl Setting for bool {
    fn parse(text: &str) -> Result<Self> {
        match text {
            "on" | "true" => Ok(true),
            "off" | "false" => Ok(false),
            _ => Err(Error::input(format!("expected `on` or `off`, found `{text}`"))),
        }
    }

    fn text(&self) -> String {
        if *self { "on" } else { "off" }.to_owned()
    }
}

impl Setting for u64 {
    fn parse(text: &str) -> Result<Self> {
        text.parse().map_err(|_| Error::input(format!("expected a whole number, found `{text}`")))
    }

    fn text(&self) -> String {
        self.to_string()
    }
}
