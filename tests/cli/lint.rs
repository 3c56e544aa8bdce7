use serde_json::json;

use crate::common::{Folder, column, dscc, dscc_json};

const FAULTY: &str = "format = 1
floors = [{ ttl_hours = 48 }, { tools = 'nothing', ttl_hours = 1 }]
[controls]
AC-99 = {}
AC-13 = {}
ISO-1 = { title = 'Ours' }
[zones]
web = { external = true }
attic = {}
[policies]
a = { classification = 'public', flow = ['outbound', 'internal-only'], controls = ['AC-99', 'AC-13'] }
b = { classification = 'public', flow = 'outbound', no_transmit = true, zones = 'web' }
c = { classification = 'public', flow = 'inbound', zones = [], ttl_hours = 49 }
[tools]
A = 'a'
B = 'b'
";

#[test]
fn every_fault_is_listed_on_its_line_with_errors_first() {
    let folder = Folder::new();
    let (code, report) = dscc_json(&["lint", &folder.write("faulty.toml", FAULTY)]);
    let errors = ["no-transmit-outbound", "no-transmit-external", "empty-zones", "floor-breach"];
    let controls = ["unused-floor", "unknown-control", "withdrawn-control", "unused-control"];
    let others = ["unused-zone", "contradictory-flow", "unused-policy"];
    assert_eq!(column(&report["findings"], "/code"), json!([&errors[..], &controls, &others].concat()));
    assert_eq!(column(&report["findings"], "/line"), json!([12, 12, 13, 13, 2, 4, 5, 6, 9, 11, 13]));
    assert_eq!((code, &report["errors"]), (1, &json!(4)));
}

#[test]
fn a_policy_blocked_on_its_own_is_a_warning() {
    let run = dscc(&["lint"]);
    assert!(run.code == 0 && run.stdout.contains("warning[blocked-alone]: policy `email-sender`"), "{run:?}");
}

#[test]
fn the_other_built_in_catalogs_are_clean() {
    for name in ["enterprise", "coding-agents"] {
        assert_eq!(dscc(&["lint", "-c", name]).stdout, format!("{name}: no errors or warnings\n"));
    }
}
