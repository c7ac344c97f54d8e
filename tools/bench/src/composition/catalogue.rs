//! The makers and shapes of one language, from `tools/bench/composition/`, and the programs that they give.
//!
//! All text is a template, in which `{name}` stands for the field of that name.

use std::collections::BTreeMap;
use std::fs;

use anyhow::{Context, Result};
use regex_lite::{Captures, Regex};
use serde::Deserialize;

use crate::folders;

/// How often each cell makes its value.
const TURNS: &str = "2000";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalogue {
    /// The whole program, around the maker's `{helpers}`, the `{shapes}` and the `{cells}`.
    frame: String,
    /// The loop that calls one `{shape}`, and then `cell_ends`.
    cell: String,
    /// The function for one `{shape}`, around its `{body}`.
    step: String,
    #[serde(rename = "maker")]
    pub makers: Vec<Maker>,
    #[serde(rename = "shape")]
    pub shapes: Vec<Shape>,
}

/// A way to compute `value` from `item` and `key`.
///
/// | Field | Meaning |
/// |---|---|
/// | `make`, or `declare` and `fill` | The statements that make it. Only the second kind can reuse a slot. |
/// | `digest`, `digest_of_parameter` | A number that needs it: in its function, and in a callee. |
/// | `parameter`, `argument`, `stand_in` | How it is lent to a callee, and what is passed if it is not needed. |
/// | `owner` | How it is given away, if it can be. |
/// | `drop` | What frees it, if the language does not. |
#[derive(Deserialize)]
pub struct Maker {
    pub name: String,
    #[serde(flatten)]
    fields: BTreeMap<String, String>,
}

/// A way for the value to get to its need, which comes if `is_rare`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    pub name: String,
    #[serde(default)]
    helpers: String,
    /// What the loop does ahead of each call.
    #[serde(default)]
    before: String,
    body: String,
    /// The body with its hand fix, unless that is in the helpers.
    by_hand: Option<String>,
}

impl Catalogue {
    pub fn load(extension: &str) -> Result<Self> {
        let path = folders::input(&format!("composition/{extension}.toml"));
        let text = fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        toml::from_str(&text).with_context(|| format!("{} is not a catalogue", path.display()))
    }

    /// Those that ask for no field which the maker lacks.
    pub fn shapes_for<'a>(&'a self, maker: &'a Maker) -> impl Iterator<Item = &'a Shape> {
        self.shapes.iter().filter(|shape| maker.fill_in(&format!("{}{}", shape.helpers, shape.body)).is_some())
    }

    /// One program, which runs the maker in each of its shapes.
    pub fn program(&self, maker: &Maker, by_hand: bool) -> String {
        let (mut shapes, mut cells) = (String::new(), String::new());
        for shape in self.shapes_for(maker) {
            let name = shape.name.replace(' ', "_") + "_step";
            let body = shape.by_hand.as_ref().filter(|_| by_hand).unwrap_or(&shape.body);
            shapes += &format!("{}\n{}\n", shape.helpers, self.step.replace("{shape}", &name).replace("{body}", body));
            cells += &self.cell.replace("{shape}", &name).replace("{before}", &shape.before).replace("{turns}", TURNS);
        }
        let program = self.frame.replace("{shapes}", &shapes).replace("{cells}", &cells);
        maker.fill_in(&program).expect("each shape has its fields")
    }
}

impl Maker {
    fn field(&self, name: &str) -> Option<String> {
        self.fields.get(name).cloned().or_else(|| match name {
            "make" => Some(format!("{} {}", self.field("declare")?, self.field("fill")?)),
            "digest_of_parameter" => self.field("digest"),
            "argument" => Some("value".into()),
            "drop" | "helpers" => Some(String::new()),
            _ => None,
        })
    }

    fn fill_in(&self, template: &str) -> Option<String> {
        let names = "make|declare|fill|digest|digest_of_parameter|parameter|argument|stand_in|owner|drop|helpers";
        let pattern = Regex::new(&format!(r"\{{({names})\}}")).expect("the pattern is valid");
        let mut is_whole = true;
        let text = pattern.replace_all(template, |found: &Captures| {
            let value = self.field(&found[1]);
            is_whole &= value.is_some();
            value.unwrap_or_default()
        });
        is_whole.then(|| text.into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_is_left_out_only_for_a_maker_that_lacks_what_it_uses() {
        let catalogue = Catalogue::load("c").unwrap();
        let names = |maker: &str| {
            let maker = catalogue.makers.iter().find(|it| it.name == maker).unwrap();
            Vec::from_iter(catalogue.shapes_for(maker).map(|shape| shape.name.as_str()))
        };
        assert_eq!(names("checksum").len(), catalogue.shapes.len());
        assert!(names("snprintf").contains(&"reused slot") && !names("heap message").contains(&"reused slot"));
    }
}
