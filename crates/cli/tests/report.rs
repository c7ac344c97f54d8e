//! `needful report`, in its three forms.

mod sandbox;

use std::fs;

use sandbox::Sandbox;

fn trained() -> Sandbox {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed("needful --instrument cc -O2 orders.c && ./a.out 1");
    sandbox
}

#[test]
fn each_site_has_its_line_its_counts_and_what_became_of_it() {
    let text = trained().succeed("needful report");
    for words in [
        "--> orders.c:19:3",
        "19 |   snprintf(text,",
        "^^^^^^^^ computed 20000 times at",
        "needed 200 times (1.0%)",
        "= note: deferred by guard",
        "of the run is wasted in `bill`",
        "= note: computing it writes memory that other code can see",
        "= help: name the function in `pure`",
    ] {
        assert!(text.contains(words), "{words}\n{text}");
    }
}

#[test]
fn json_is_ranked_by_waste() {
    let sandbox = trained();
    sandbox.succeed("sed -i '/\"function\":\"bill\"/s/\"timed_ns\":[0-9]*/\"timed_ns\":1/' needful-profile/*");
    let sites = sandbox.sites();
    let ranked: Vec<_> = sites.iter().take(2).map(|site| [&site["function"], &site["status"], &site["file"]]).collect();
    assert_eq!(ranked, [["ship", "deferred", "orders.c"], ["bill", "eager", "orders.c"]]);
    assert!(sites[0]["wasted_share"].as_f64() > sites[1]["wasted_share"].as_f64());
}

#[test]
fn a_source_in_latin_1_with_tabs_and_crlf_is_shown_wherever_it_has_gone() {
    let sandbox = Sandbox::new().with("orders.c");
    let source = fs::read_to_string(sandbox.path("orders.c")).unwrap().replace("  snprintf", "\t/* café */ snprintf");
    let bytes: Vec<u8> = source.replace('\n', "\r\n").chars().map(|letter| letter as u8).collect();
    sandbox.succeed("rm orders.c && mkdir -p 'vieux/mes données'");
    fs::write(sandbox.path("vieux/mes données/é.c"), bytes).unwrap();
    sandbox.succeed("needful --instrument cc -O2 'vieux/mes données/é.c' && ./a.out 1");
    for (change, place) in [
        ("true", "vieux/mes données/é.c:19:13"),
        ("mv vieux/* . && sed -i '1i\\\\' mes*/é.c", " mes données/é.c:20:13"),
        ("rm -r mes*", "vieux/mes données/é.c:19:13"),
    ] {
        let text = sandbox.succeed(&format!("{change} && needful report"));
        assert!(
            text.contains(place)
                && text.contains("|     /* café */ snprintf(text")
                && text.contains("|                ^^^^^^^^ "),
            "{text}"
        );
    }
}

#[test]
fn without_a_profile_it_says_how_to_get_one() {
    let sandbox = Sandbox::new();
    sandbox.fail("needful report", "build with `needful --instrument`");
    sandbox.fail("mkdir empty && needful report empty", "there is no profile in empty");
    sandbox.fail("needful report --html", "usage: needful report");
}

/// Uses the page as a reader would, and leaves what it saw in the title.
const READER: &str = r#"<script>
    const shown = () => [...document.querySelectorAll("tbody tr:not([hidden])")].map(row => row.cells[1].textContent).join("+");
    const seen = [];
    for (const click of [1, 2]) document.querySelectorAll("th button")[1].click(), seen.push(shown());
    const box = document.querySelector("input");
    box.value = "EAGER", box.dispatchEvent(new Event("input")), seen.push(shown());
    seen.push(document.querySelectorAll("b, img").length, document.querySelectorAll(".track").length);
    seen.push(document.body.innerText.includes("<b>%.2f</b>"), document.body.innerText.includes('<img src="x">.c:19'));
    document.title = seen.join(" ");
</script>"#;

#[test]
fn the_page_sorts_filters_and_keeps_source_as_text() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed("mv orders.c '<img src=\"x\">.c' && needful --instrument cc -O2 '<'*.c && ./a.out 1 && needful report --html page.html");
    sandbox.write("page.html", &(fs::read_to_string(sandbox.path("page.html")).unwrap() + READER));
    // Chromium refuses to start as root with its sandbox.
    let sandboxing = if rustix::process::geteuid().is_root() { "--no-sandbox" } else { "" };
    let page = sandbox.run(&format!(
        "TMPDIR=/tmp chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=browser {sandboxing} --dump-dom \"file://$PWD/page.html\""
    ));
    assert!(page.stdout.contains("<title>ship+bill bill+ship bill 0 2 true true</title>"), "{page:#?}");
}
