// A recursive reader builds errors that it seldom returns. They print a tree, by loops that cannot be proved to end,
// and their type can own one, whose drop holds a trap.
// settings: --errors=lazy
// memcheck
#![allow(dead_code)]
use std::collections::BTreeMap;
use std::fmt;

struct Amount(u64);
impl fmt::Debug for Amount {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut digits = self.0;
        while digits < 1000 {
            digits = digits.wrapping_mul(10);
        }
        write!(out, "{digits}")
    }
}
#[derive(Debug)]
enum Node {
    Leaf(Amount),
    Fork(BTreeMap<String, Node>),
}
#[derive(Debug)]
enum Error {
    Missing(String),
    TooDeep(Node),
    Mismatch { found: Node, wanted: Node, place: String },
    Unreadable { key: String, reason: String },
    Several(Vec<Node>, String),
}

#[inline(never)]
fn total(node: &Node, depth: u32) -> Result<u64, Error> {
    match node {
        Node::Leaf(amount) => Ok(amount.0),
        Node::Fork(_) if depth > 3 => Err(Error::TooDeep(tree(1, true))),
        Node::Fork(parts) => {
            let left = parts.get("left").ok_or(Error::Missing(format!("no left in {parts:?}")))?; // deferred
            let right = parts.get("right").ok_or(Error::Missing(format!("no right in {parts:?}")))?; // deferred
            Ok(total(left, depth + 1)? + total(right, depth + 1)?)
        }
    }
}
#[inline(never)]
fn tree(height: u64, is_whole: bool) -> Node {
    if height == 0 {
        return Node::Leaf(Amount(7));
    }
    let sides = if is_whole || height > 1 { &["left", "right"][..] } else { &["left"] };
    Node::Fork(sides.iter().map(|side| (side.to_string(), tree(height - 1, is_whole))).collect())
}
fn main() {
    for (height, is_whole) in [(3, true), (2, false), (5, true)] {
        println!("{:?}", total(&tree(height, is_whole), 0));
    }
}
