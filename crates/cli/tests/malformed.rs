//! Seeded fuzzing of the files that users keep. Damage must get a message, and never a crash or a wrong program.

mod sandbox;

use std::fs;

use fastrand::Rng;
use sandbox::Sandbox;
use serde_json::{Value, json};

const SETTINGS: &str = "mode = 'auto'\nerrors = \"lazy\"\nstrategies = ['sink', 'guard']\nthreshold = 0.4\n\
                        pure = ['f(int, int)', 'map<*>::find', 'a?c']\ncheck = true\nprofile = 'none'\n";
const SPLINTERS: &[&[u8]] = &[
    b"\0",
    b"\xff\xfe",
    b"\xc3",
    b"\r",
    b"\n",
    b"'",
    b"\"",
    b"\\",
    b"\\u0000",
    b"[",
    b"]",
    b"{",
    b"}",
    b"(",
    b"<",
    b",",
    b"=",
    b"-1",
    b"1e999",
    b"nan",
    b"99999999999999999999",
    b"null",
    b"\xf0\x9f\xa6\x80",
];

/// Cuts, repeats, overwrites or inserts some bytes, up to three times.
fn damage(random: &mut Rng, mut bytes: Vec<u8>) -> Vec<u8> {
    for _ in 0..random.usize(1..=3) {
        let start = random.usize(..=bytes.len());
        let end = (start + random.usize(..12)).min(bytes.len());
        let replacement = match random.u8(..5) {
            0 => Vec::new(),
            1 => bytes[start..end].repeat(random.usize(2..3000)),
            2 => vec![random.u8(..); end - start],
            _ => SPLINTERS[random.usize(..SPLINTERS.len())].to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

/// Leaves the form alone, and gives some of the fields values that no run would.
fn distort(random: &mut Rng, value: &mut Value) {
    let numbers = [0, 1, 2, 200, 1 << 31, u32::MAX.into(), 1 << 63, u64::MAX];
    let texts = ["", " ", "\t", "\n\n", "\0", "é🦀", "/", "..", "/dev/null", "//", "`", "`` `pure`", "</script>"];
    match value {
        Value::Object(fields) => {
            let is_form = |name: &str| ["format", "version", "sites", "status"].contains(&name);
            fields.iter_mut().filter(|(name, _)| !is_form(name)).for_each(|(_, field)| distort(random, field));
        }
        _ if random.u8(..5) > 0 => {}
        Value::Number(_) => *value = json!(random.choice(numbers)),
        _ => *value = json!(random.choice(texts)),
    }
}

#[track_caller]
fn require_no_crash(sandbox: &Sandbox, line: &str, input: &[u8]) -> bool {
    let outcome = sandbox.run(line);
    let has_message = outcome.status == Some(1) && outcome.stderr.contains("needful: ");
    let has_crashed = ["panicked", "internal error"].iter().any(|sign| outcome.stderr.contains(sign));
    assert!(
        (outcome.status == Some(0) || has_message) && !has_crashed,
        "{line}\n{}\n{outcome:#?}",
        input.escape_ascii()
    );
    outcome.status == Some(0)
}

#[test]
fn damaged_settings_are_read_or_refused() {
    let sandbox = Sandbox::new();
    let accepted = (0..600).filter(|&seed| {
        let text = damage(&mut Rng::with_seed(seed), SETTINGS.into());
        fs::write(sandbox.path("needful.toml"), &text).unwrap();
        require_no_crash(&sandbox, "needful print settings && needful cc -dumpversion", &text)
    });
    assert!((30..570).contains(&accepted.count()));
}

#[test]
fn damaged_profiles_break_neither_the_report_nor_the_program() {
    let sandbox = Sandbox::new().with("orders.c");
    let expected = sandbox.succeed("needful --instrument cc -O2 orders.c && ./a.out 3");
    let path = fs::read_dir(sandbox.path("needful-profile")).unwrap().next().unwrap().unwrap().path();
    let whole = fs::read_to_string(&path).unwrap();
    let mut reported = 0;
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let distorted = |line: &str| {
            let mut value = serde_json::from_str(line).unwrap();
            distort(random, &mut value);
            format!("{value}\n")
        };
        let text = match seed % 3 {
            0 => damage(random, whole.clone().into()),
            _ => whole.lines().map(distorted).collect::<String>().into(),
        };
        fs::write(&path, &text).unwrap();
        let reports = "needful report && needful report --json && needful report --html page.html";
        reported += usize::from(require_no_crash(&sandbox, reports, &text));
        if seed % 10 == 0 {
            assert!(require_no_crash(&sandbox, "needful --profile=needful-profile cc -O2 orders.c", &text));
            assert_eq!(sandbox.succeed("./a.out 3"), expected, "{}", text.escape_ascii());
        }
    }
    assert!((100..400).contains(&reported));
}
