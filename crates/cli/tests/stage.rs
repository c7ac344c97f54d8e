//! `needful stage`.

mod sandbox;

use sandbox::Sandbox;

const PASSES: &str = "P/passes/ir.scf P/passes/fold.scf P/passes/reduce.scf P/passes/constants.scf P/passes/copies.scf \
    P/passes/assignments.scf";

/// With the crate of the passes as `P`.
fn with_passes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeed(&format!("ln -s '{}/../specialise/passes' P", env!("CARGO_MANIFEST_DIR")));
    sandbox
}

#[test]
fn a_fourth_pass_is_staged_after_the_three() {
    let sandbox = with_passes();
    let printed =
        sandbox.succeed(&format!("needful stage {PASSES} P/examples/masks.scf --input P/examples/scaled_byte.input"));
    let (residual, output) = printed.split_once("(* Output:").unwrap();
    // Its map is gone, and what is left is its test of the late mask against the bits of a byte.
    let own = residual.split_once("Masks_optimize v0 =").unwrap().1.split("\n\n").next().unwrap();
    assert!(own.contains("255") && own.contains("Word.orb (") && !residual.contains("Bits."), "{printed}");
    assert!(output.contains("var 3 |") || output.contains("| var 3"), "{output}");

    // What was printed is a pass like any other.
    sandbox.write("staged.scf", &printed);
    sandbox.succeed(&format!(
        "needful stage {PASSES} staged.scf --pass Staged.pipeline --input P/examples/scaled_byte.input"
    ));
}

#[test]
fn the_compiler_describes_its_own_functions() {
    let sandbox = with_passes();
    sandbox.succeed("NEEDFUL_LATE_DESCRIPTIONS=. needful cc -O2 -c P/../../../tools/bench/late/dot_product.c");
    let printed = sandbox.succeed(&format!("needful stage {PASSES} P/examples/masks.scf --input dot.input"));
    assert!(printed.contains("Machine.peek") && printed.contains("fix (noBodies | bodies"), "{printed}");
}

#[test]
fn a_style_that_defeats_staging_is_shown_in_its_source() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "store.scf",
        "structure S = struct\n  datatype list = nil | cons of int * list\n  \
         fun note (n, all) = if n = 0 then all else note (n - 1, cons (n, all))\n  fun optimize n = note (n, nil)\nend",
    );
    let warning = sandbox.messages("echo _ > any && needful stage store.scf --input any");
    assert!(warning.contains("warning: `S.note` grows a tree") && warning.contains("store.scf:3:7"), "{warning}");
}

#[test]
fn mistakes_say_where_and_what_next() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.scf",
        "\u{feff}structure A = struct\r\n  fun optimize (n, m) = n + m\r\n  fun other n = n < 1\r\nend\r\n",
    );
    sandbox.write("typo.scf", "structure A = struct\n  fun optimize n = n + true\nend");
    sandbox.write("good", "(1 | 2, _)");
    sandbox.write("bad", "(1,\n \"two\")");
    sandbox.write("empty", "");
    sandbox.succeed("needful stage p.scf --input good");
    for (arguments, message) in [
        ("typo.scf --input good", "typo.scf:2:24"),
        ("p.scf --input bad", "expected a description of `int`"),
        ("p.scf --input empty", "found the end of the text"),
        ("p.scf --input missing", "cannot read missing"),
        ("p.scf", "name a file that describes"),
        ("--input good", "name the SCF-ML files"),
        ("empty --input good", "no structure has a function `optimize`"),
        ("p.scf --input good --pass A.othr", "did you mean `A.other`?"),
        (
            "p.scf --input good --pass A.other --pass A.optimize",
            "`A.other` gives `bool`, but `A.optimize` takes `int * int`",
        ),
    ] {
        sandbox.fail(&format!("needful stage {arguments}"), message);
    }
}
