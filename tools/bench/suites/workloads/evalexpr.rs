//! Prices orders by rules written as expressions. A few orders have a field of the wrong type.

use evalexpr::{eval_with_context_mut, HashMapContext};

const RULES: [&str; 3] = [
    r#"favoured = total >= 100 && contains(("gold", "silver"), tier); favoured"#,
    "if(favoured, total * 0.9, max(total + shipping, 10))",
    r#"str::to_uppercase(tier) + ": " + str::from(round(math::sqrt(total) + len(tier) % 3))"#,
];

fn main() {
    // One for all orders: a map frees its entries in random order, which would vary the allocator's work.
    let mut order: HashMapContext = HashMapContext::new();
    for n in 0..1000 {
        let tier = ["gold", "basic", "silver"][n % 3];
        let shipping = if n % 100 == 1 { r#""free""#.to_string() } else { (n % 9).to_string() };
        let fields = format!(r#"total = {}; tier = "{tier}"; shipping = {shipping}"#, n % 250);
        for rule in [fields.as_str()].iter().chain(&RULES) {
            match eval_with_context_mut(rule, &mut order) {
                Ok(value) => print!("{value} "),
                Err(error) => print!("{error} "),
            }
        }
        println!();
    }
}
