//! Totals orders that arrive as XML messages. A few are malformed.

use roxmltree::Document;

fn main() {
    let (mut total, mut letters) = (0, 0);
    for n in 0..2000 {
        let item = |k| format!(r#"<s:item sku="A-{k}" count='{}'>nuts &amp; bolts &#{};</s:item>"#, n % 9, 65 + k);
        let items: String = (0..n % 8).map(item).collect();
        let end = if n % 100 == 1 { "ordre" } else { "order" };
        let message = format!(
            r#"<?xml version="1.0"?><!-- {n} --><order xmlns:s="urn:shop" id="{n}">{items}<![CDATA[<paid>]]></{end}>"#
        );
        match Document::parse(&message) {
            Ok(order) => {
                for item in order.descendants().filter(|node| node.has_tag_name(("urn:shop", "item"))) {
                    total += item.attribute("count").and_then(|count| count.parse().ok()).unwrap_or(0);
                    letters += item.text().map_or(0, str::len);
                }
            }
            Err(error) => println!("order {n}: {error}"),
        }
    }
    println!("{total} {letters}");
}
