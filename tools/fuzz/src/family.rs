//! What a program is aimed at, and which programs can share a file.

use std::fmt;

use clap::ValueEnum;
use needful_settings::Rule;

/// Most are named after the rule that they test. The grammar has a rule of each name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Family {
    General,
    TypesMayChange,
    BlocksAreReused,
    InputsMayBeFreed,
    WorkEnds,
    TestIsReached,
    ObjectsWait,
    AttributesAgree,
    FramesStaySmall,
    RecursionStaysShallow,
    ClosuresKeepTailCalls,
    VectorsStay,
    ObjectsAreMadeOnce,
}

/// Families that need the same prelude and compiler flags, and so share files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    General,
    /// These files have an allocator of their own, and loops that need not end.
    Hazards,
    /// These look at the harness's allocator.
    Objects,
    /// These are built with a sanitizer.
    Attributes,
    /// These do enough work for their stacks and instruction counts to tell.
    Costs,
}

/// With a language, this fixes a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id {
    pub family: Family,
    pub seed: u64,
}

impl Family {
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }

    /// Where to look for a program that needs the rule.
    pub fn aimed_at(rule: Rule) -> Self {
        use Rule::*;
        match rule {
            CleanupsStay | StepsKeepOrder | ReleasePublishes | AllocatorMayLock | AllocationsComeFirst => {
                Self::ObjectsWait
            }
            _ => Self::from_str(&rule.to_string(), false).unwrap_or(Self::General),
        }
    }

    pub fn group(self) -> Group {
        use Family::*;
        match self {
            General => Group::General,
            TypesMayChange | BlocksAreReused | InputsMayBeFreed | WorkEnds | TestIsReached => Group::Hazards,
            ObjectsWait => Group::Objects,
            AttributesAgree => Group::Attributes,
            FramesStaySmall | RecursionStaysShallow | ClosuresKeepTailCalls | VectorsStay | ObjectsAreMadeOnce => {
                Group::Costs
            }
        }
    }

    /// Whether its programs are held to the stock build's instruction count. The others do too little work for that.
    pub fn is_counted(self) -> bool {
        matches!(
            self,
            Self::RecursionStaysShallow | Self::ClosuresKeepTailCalls | Self::VectorsStay | Self::ObjectsAreMadeOnce
        )
    }

    /// The rule of the grammar that gives the body of a program.
    pub fn grammar_rule(self) -> String {
        if self == Self::General { "episode".into() } else { self.to_string().replace('-', "_") }
    }
}

impl Id {
    /// Keeps a program's names apart from those of the others in its file.
    pub fn suffix(self) -> String {
        match self.family {
            Family::General => self.seed.to_string(),
            family => format!("{}_{}", family as u8, self.seed),
        }
    }

    /// Families share rules, and should not make the same choices in them.
    pub fn random_seed(self) -> u64 {
        self.seed ^ (self.family as u64) << u32::BITS
    }
}

impl fmt::Display for Family {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.to_possible_value().expect("no family is hidden").get_name())
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}-{}", self.family, self.seed)
    }
}
