//! The values that settings take, and their spellings.

use std::fmt;
use std::str::FromStr;

/// Declares an enum whose variants are each spelled as one word.
macro_rules! keywords {
    ($(#[$attribute:meta])* $name:ident { $($(#[$variant_attribute:meta])* $variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $(#[$attribute])*
        pub enum $name {
            $($(#[$variant_attribute])* $variant,)*
        }

        impl $name {
            pub const ALL: &[$name] = &[$($name::$variant),*];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(match self {
                    $($name::$variant => $word,)*
                })
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                match word {
                    $($word => Ok($name::$variant),)*
                    _ => Err($crate::error::expected_one_of(word, &[$($word),*])),
                }
            }
        }
    };
}
pub(crate) use keywords;

keywords! {
    /// How much to defer.
    #[derive(Default)]
    Mode {
        /// What pays.
        #[default]
        Auto = "auto",
        /// Everything legal, whatever it costs.
        Naive = "naive",
        /// Nothing.
        Off = "off",
    }
}

keywords! {
    /// When an exception, panic or `errno` write that comes from computing a value happens.
    #[derive(Default)]
    Errors {
        /// Where the stock compiler has it.
        #[default]
        Exact = "exact",
        /// When the value is first needed, or never.
        Lazy = "lazy",
    }
}

keywords! {
    /// A way to defer work.
    Strategy {
        /// Move it to the branch that needs it.
        Sink = "sink",
        /// Leave it in place, under the condition that it will be needed.
        Guard = "guard",
        /// Pass a closure to a clone of the callee.
        Thunk = "thunk",
    }
}

/// A set of strategies; by default, all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strategies(u8);

impl Strategies {
    pub fn allows(self, strategy: Strategy) -> bool {
        self.0 & Self::bit(strategy) != 0
    }

    fn bit(strategy: Strategy) -> u8 {
        1 << strategy as u8
    }
}

impl Default for Strategies {
    fn default() -> Self {
        Strategy::ALL.iter().copied().collect()
    }
}

impl FromIterator<Strategy> for Strategies {
    fn from_iter<I: IntoIterator<Item = Strategy>>(strategies: I) -> Self {
        Strategies(strategies.into_iter().fold(0, |bits, strategy| bits | Self::bit(strategy)))
    }
}

impl FromStr for Strategies {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        list.split([',', '\n']).map(|word| word.trim().parse::<Strategy>()).collect()
    }
}

impl fmt::Display for Strategies {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let allowed = Strategy::ALL.iter().filter(|&&strategy| self.allows(strategy));
        f.pad(&allowed.map(Strategy::to_string).collect::<Vec<_>>().join(","))
    }
}
