// A maker that splits, collects, sorts and joins, inlined into the loop that rarely needs it.
// settings: --errors=lazy
use std::hint::black_box;

fn slug(title: &str) -> String {
    let mut words: Vec<String> = title.split(' ').filter(|word| !word.is_empty()).map(str::to_lowercase).collect();
    words.sort_unstable();
    words.join("-")
}

#[inline(never)]
fn list(articles: &[(String, Option<String>)]) {
    for (title, chosen) in articles {
        let slug = chosen.clone().unwrap_or(slug(title)); // deferred
        println!("{slug}");
    }
}

fn main() {
    let article = |title: &str, slug: Option<&str>| (title.to_owned(), slug.map(str::to_owned));
    list(black_box(&[article("The Night Train", None), article("Rates Held", Some("rates")), article("", None)]));
}
