//! The files that the C and C++ workloads read.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;

use crate::folders;

const ORDERS: usize = 1000;
const OBJECTS: usize = 3000;
const PACKAGES: usize = 60;

pub fn folder() -> Result<PathBuf> {
    folders::scratch("suites/inputs")
}

pub fn write() -> Result<()> {
    let folder = folder()?;
    fs::write(folder.join("orders.json"), orders())?;
    fs::write(folder.join("build.ninja"), manifest())?;
    folders::clear(&folder.join("packages"))?;
    for number in 1..=PACKAGES {
        fs::write(folder.join(format!("packages/part{number}.pc")), package(number))?;
    }
    Ok(())
}

fn orders() -> String {
    let order = |n: usize| {
        let items = (0..n % 5).map(|k| serde_json::json!({"sku": format!("A-{k}"), "price": (n + k) as f64 / 8.0}));
        serde_json::json!({
            "id": n,
            "customer": format!("Zoë \"{}\"\tLtd", n % 97),
            "paid": n.is_multiple_of(3),
            "note": null,
            "items": Vec::from_iter(items),
        })
    };
    format!("{:#}\n", serde_json::Value::from_iter((0..ORDERS).map(order)))
}

/// For ninja. The sources are phony, so that a dry run needs no files.
fn manifest() -> String {
    let mut text = String::from("flags = -O2 -Wall\nrule cc\n  command = cc $flags -c $in -o $out\n");
    text += "rule link\n  command = cc $in -o $out\n  description = LINK $out\n";
    for n in 0..OBJECTS {
        let part = n % 40;
        text += &format!("build src/part{part}/file{n}.c: phony\n");
        text += &format!("build obj/file{n}.o: cc src/part{part}/./file{n}.c\n  flags = $flags -DPART={part}\n");
    }
    for first in (0..OBJECTS).step_by(50) {
        let objects: String = (first..first + 50).map(|n| format!(" obj/file{n}.o")).collect();
        text += &format!("build bin/tool{first}: link{objects}\n");
    }
    text
}

/// For pkgconf. The packages depend on each other as a binary tree.
fn package(n: usize) -> String {
    let requires = |child: usize| if child <= PACKAGES { format!("part{child} >= 1.{n}") } else { String::new() };
    format!(
        "prefix=/opt/part{n}\nlibdir=${{prefix}}/lib\n\nName: part{n}\nDescription: Part {n}\nVersion: 1.{n}.0\n\
         Requires: {}\nRequires.private: {}\nCflags: -I${{prefix}}/include -DPART{n} -pthread\n\
         Libs: -L${{libdir}} -lpart{n}\nLibs.private: -lm -pthread\n",
        requires(2 * n),
        requires(2 * n + 1),
    )
}
