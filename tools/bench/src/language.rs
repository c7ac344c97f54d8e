//! How a small program of each language is built.

pub struct Language {
    pub extension: &'static str,
    pub stock: &'static str,
    pub subcommand: &'static str,
    pub flags: &'static [&'static str],
    pub hand_fix: &'static str,
}

pub const LANGUAGES: [Language; 3] = [
    Language { extension: "c", stock: "clang-22", subcommand: "cc", flags: &["-O3", "-lm"], hand_fix: "-DBY_HAND" },
    Language {
        extension: "cpp",
        stock: "clang++-22",
        subcommand: "c++",
        flags: &["-O3", "-std=c++17"],
        hand_fix: "-DBY_HAND",
    },
    Language {
        extension: "rs",
        stock: "rustc",
        subcommand: "rustc",
        flags: &["-Copt-level=3", "--edition=2021"],
        hand_fix: "--cfg=by_hand",
    },
];
