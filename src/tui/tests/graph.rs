use std::fmt::Write;

use insta::assert_snapshot;

use super::*;
use crate::store::catalogs::CatalogRef;

pub fn enterprise() -> Bench {
    Bench::launch(Startup { catalogs: vec![CatalogRef::named("enterprise")], ..Startup::default() })
}

impl Bench {
    fn find(&mut self, text: &str) -> &mut Self {
        self.press("/").write(text).press("Enter Esc")
    }
}

/// Policies over eight zones, nearly all with different neighbours.
fn large_catalog(folder: &std::path::Path) -> Bench {
    let mut text = "format = 1\n[zones]\n".to_owned();
    for zone in 0..8 {
        writeln!(text, "z{zone} = {{}}").unwrap();
    }
    for policy in 1..256 {
        let zones: Vec<String> = (0..8).filter(|zone| policy >> zone & 1 == 1).map(|it| format!("z{it}")).collect();
        writeln!(
            text,
            "[policies.p{policy}]\nclassification = 'internal'\nflow = ['internal-only']\nzones = {zones:?}"
        )
        .unwrap();
    }
    text.push_str("[tools]\nrare_tool = 'p200'\n");
    std::fs::write(folder.join("large.toml"), text).unwrap();
    Bench::launch(Startup { catalogs: vec![CatalogRef::File(folder.join("large.toml"))], ..Startup::default() })
}

#[test]
fn opens_on_the_clusters_with_every_node_in_view() {
    assert_snapshot!(Bench::new().screen());
    assert_snapshot!(enterprise().shows("Partner Exchange").screen());
    assert_snapshot!(enterprise().resize(200, 55).screen());
}

#[test]
fn a_title_says_what_holds_its_cluster_together() {
    let mut bench = enterprise();
    bench.press("g").shows("Secrets Manager holds the cluster together").shows("there would be 4");
    bench.press("Enter").shows("Card Vault").lacks("Billing").press("Esc").shows("Billing");
    bench.press("m g").shows("Product Docs and Brand Library hold").shows("joined by 248 permitted pairs");
}

#[test]
fn a_change_of_mode_or_an_edit_marks_edges() {
    let mut bench = enterprise();
    assert_snapshot!(bench.press("m").screen());
    bench.press("m").shows("248 pairs closed").shows("! Billing").press("Esc").shows("c Billing").lacks("closed");
    bench.press("w").click("no_transmit").click("true").shows("1 pair closed").shows("! External Email");
}

#[test]
fn a_hidden_failure_is_met_while_a_chain_is_built_and_carried_into_chain() {
    let mut bench = enterprise();
    bench.press("Space").find("deployment").press("Space").shows("▲ 2 hidden").shows("z Wiki");
    assert_snapshot!(bench.press("n").screen());
    bench.press("Space").shows("office ╱ ✖ ╲ production").press("Enter").shows("✖ BLOCKED by zones · 3 tools");
    assert_snapshot!(bench.screen());
    bench.press("Esc X").lacks("■");
}

#[test]
fn one_key_shows_a_hidden_triple_and_the_chain_tab_takes_the_chain() {
    let mut bench = enterprise();
    bench
        .shows("▲ 8 hidden triples")
        .press("n")
        .shows("office ╱ ✖ ╲ production")
        .resize(130, 40)
        .shows("Service Metrics");
    bench
        .press("Space /")
        .write("wiki")
        .shows("1 policy found · ✖ BLOCKED")
        .press("Enter 3")
        .shows("by zones · 3 tools");
}

#[test]
fn the_pane_attributes_a_blocked_pair() {
    Bench::new().press("m Space").click("HTTP Client").shows("✖ BLOCKED by boundary").shows("HTTP Client can send");
}

#[test]
fn what_is_typed_after_a_slash_is_a_search_and_no_command() {
    let mut bench = enterprise();
    bench.press("/").write("team chat").shows("1 policy found").shows("◉ Team Chat").shows("enterprise · clearance");
    bench
        .press("Esc /")
        .write("repo_read")
        .shows("◉ Source Control")
        .press("Esc /")
        .write("qq")
        .shows("0 policies found");
    bench.press("Esc v /").write("malware").shows("Malware Lab +");
    assert_eq!(bench.effects, []);
}

#[test]
fn folded_nodes_open_and_close() {
    let mut bench = enterprise();
    bench.lacks("Calendar").click("Wiki +3").click("Wiki +3").shows("Calendar").press("Esc").shows("◉ Wiki +3");
    bench.resize(200, 55).press("z").lacks("Wiki +3").shows("Card Vault").press("z").shows("Wiki +3");
}

#[test]
fn arrows_reach_every_node() {
    for (width, height) in [(80, 24), (140, 40), (200, 55)] {
        let mut seen = std::collections::BTreeSet::new();
        let mut bench = enterprise();
        bench.resize(width, height).press("m g");
        for _ in 0..14 {
            for key in ["←"; 6].into_iter().chain(["→"; 6]) {
                bench.press(key);
                let mut probe = bench.app.screen().details(&bench.app.workspace).plain_text();
                probe.truncate(probe.find('\n').unwrap());
                seen.insert(probe);
            }
            bench.press("↓");
        }
        assert_eq!(seen.len(), 26 + 1, "{width} by {height}: {seen:?}");
    }
}

#[test]
fn a_large_catalog_opens_on_groups_and_zooms_in() {
    let folder = tempfile::tempdir().unwrap();
    let mut bench = large_catalog(folder.path());
    bench
        .shows("◉ 255 in set zones")
        .press("Enter")
        .shows("128 in z0")
        .shows("◐ 64 in z1")
        .press("Enter")
        .shows("64 in z0, z1");
    bench.press("Esc Esc").shows("255 in set zones").find("rare_tool").shows("◉ p200").shows("◐ 254 in set zones");
    bench.press("Space").find("p77").shows("■ p200");
}
