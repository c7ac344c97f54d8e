//! Completions, in the shells themselves, and the man page.

mod sandbox;

use needful_settings::SETTINGS;
use sandbox::Sandbox;

/// What has been typed, and the one word that Tab must offer.
const CASES: &[(&str, &str)] = &[
    ("needful doc", "doctor"),
    ("needful --mode=naive --instrument rep", "report"),
    ("needful --stra", "--strategies"),
    ("needful --mode=n", "naive"),
    ("needful --errors=lazy --profile=coun", "counts"),
    ("needful report --js", "--json"),
    ("needful --mode=off tune --bu", "--build"),
    ("needful print plu", "plugin"),
];

/// `complete` prints the offers for `$TYPED`, one a line.
fn check(shell: &str, complete: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("complete", complete);
    sandbox.succeed(&format!("mkdir counts && needful print {shell} > _needful"));
    for (typed, wanted) in CASES {
        let offers = sandbox.succeed(&format!("TYPED='{typed}' timeout 60 {shell} ./complete"));
        assert!(
            !offers.is_empty() && offers.lines().all(|offer| offer.contains(wanted)),
            "`{typed}` offers:\n{offers}"
        );
    }
}

#[test]
fn bash_completes() {
    check("bash", r#". ./_needful; COMP_LINE=$TYPED COMP_POINT=${#TYPED} _needful; printf '%s\n' "${COMPREPLY[@]}""#);
}

#[test]
fn fish_completes() {
    check("fish", "source _needful; complete --do-complete $TYPED");
}

/// zsh completes only in its line editor, so this types into one, and prints the last word of the line.
#[test]
fn zsh_completes() {
    check(
        "zsh",
        r#"zmodload zsh/zpty
        zpty editor zsh -f -i
        zpty -w editor 'fpath=($PWD $fpath); autoload compinit; compinit -u; needful() { print -r -- $@[-1] > word; exit }'
        zpty -w editor "$TYPED"$'\t'
        while zpty -r editor line; do :; done
        cat word"#,
    );
}

#[test]
fn the_man_page_has_every_command_and_setting() {
    let sandbox = Sandbox::new();
    let page = sandbox.succeed("needful print man | mandoc -Tascii -Owidth=200 | sed 's/.\\x08//g'");
    for setting in SETTINGS {
        assert!(
            page.contains(&format!("{}={}", setting.flag(), setting.values)) && page.contains(setting.help),
            "{page}"
        );
    }
    let commands = sandbox.succeed("needful --help | sed -n '/^Commands/,/^$/s/^  .\\{31\\}//p'");
    assert!(commands.lines().count() > 5 && commands.lines().all(|help| page.contains(help)), "{commands}\n{page}");
}
