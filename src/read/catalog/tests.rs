use super::*;
use crate::model::{Classification, ControlLevel, Policy, PolicyId};

const BASE: &str = r#"format = 1
[controls]
SC-7 = { default = "deny", boundary = true }
[zones]
office = {}
[policies.reader]
classification = "internal"
flow = ["internal-only"]
zones = [
  "office",
]
controls = ["SC-7"]
[tools]
Read = "reader"
"#;

fn error_after(old: &str, new: &str) -> String {
    from_text(&BASE.replace(old, new)).unwrap_err().to_string()
}

fn with_files(files: &[(&str, &str)]) -> Result<Catalog, Diagnostic> {
    let open = |name: &str| SourceFile::in_memory(name, files.iter().find(|file| file.0 == name).unwrap().1);
    parse(open(files[0].0), &mut |_, name| Ok(open(name)))
}

#[test]
fn listed_controls_take_their_default_and_nist_title() {
    let catalog = from_text(BASE).unwrap();
    assert_eq!(catalog.policies[0].level_of(0), Some(ControlLevel::Deny));
    assert_eq!(catalog.controls[0].title.as_deref(), Some("Boundary Protection"));
}

#[test]
fn mistakes_name_their_line_and_the_nearest_spelling() {
    assert_eq!(error_after("flow", "flwo"), "test.toml:8: unknown key `flwo`; did you mean `flow`?");
    assert_eq!(error_after("\"office\"", "\"ofice\""), "test.toml:10: undeclared zone `ofice`; did you mean `office`?");
    assert_eq!(
        error_after("[\"SC-7\"]", "[\"SC-8\"]"),
        "test.toml:12: undeclared control `SC-8`; did you mean `SC-7`?"
    );
    assert_eq!(
        error_after("= \"reader\"", "= \"raeder\""),
        "test.toml:14: undeclared policy `raeder`; did you mean `reader`?"
    );
    assert!(error_after("format = 1", "format = 2\nnew = 1").starts_with("test.toml:1: unsupported format"));
}

#[test]
fn usual_spellings_and_single_values_are_read() {
    let text = BASE.replace("[\"internal-only\"]", "\"InternalOnly\"").replace("[\"SC-7\"]", "\"sc-7\"");
    let catalog = from_text(&text).unwrap();
    assert!(!catalog.policies[0].is_outbound());
    assert_eq!(catalog.policies[0].level_of(0), Some(ControlLevel::Deny));
}

#[test]
fn a_file_redefines_what_it_includes() {
    let top = "format = 1\ninclude = 'base'\n[policies.reader]\nclassification = 'restricted'\nflow = 'inbound'";
    let catalog = with_files(&[("top", top), ("base", BASE)]).unwrap();
    assert_eq!(catalog.policies.len(), 1);
    assert_eq!(catalog.policies[0].classification, Classification::Restricted);
}

#[test]
fn siblings_may_share_an_include_but_not_a_name() {
    let (top, team) = ("format = 1\ninclude = ['a', 'b']", "format = 1\ninclude = 'base'\n");
    assert!(with_files(&[("top", top), ("a", team), ("b", team), ("base", BASE)]).is_ok());
    let clash = format!("{team}[tools]\nList = 'reader'");
    let error = with_files(&[("top", top), ("a", &clash), ("b", &clash), ("base", BASE)]).unwrap_err();
    assert!(error.to_string().starts_with("b:4: tool `List` is also defined at a:4"));
}

#[test]
fn an_include_cycle_is_an_error() {
    let error = with_files(&[("a", "format = 1\ninclude = 'b'"), ("b", "format = 1\ninclude = 'a'")]).unwrap_err();
    assert_eq!(error.to_string(), "b:2: include cycle: a → b → a");
}

#[test]
fn an_exact_name_beats_a_pattern_and_a_longer_pattern_a_shorter() {
    let catalog = from_text(&format!("{BASE}'R*' = 'reader'\n'Rea*' = 'reader'")).unwrap();
    let entry = |name| catalog.tools[catalog.tools.find(name).unwrap()].name.as_str();
    assert_eq!([entry("Read"), entry("Ready"), entry("Run")], ["Read", "Rea*", "R*"]);
}

#[test]
fn an_edit_keeps_the_floors_that_cover_its_policy() {
    let keeps = |scope: &str, classification| {
        let catalog = from_text(&format!("{BASE}[[floors]]\nclassification = 'internal'\n{scope}")).unwrap();
        catalog.keeps_floors(PolicyId(0), &Policy { classification, ..catalog.policies[0].clone() })
    };
    assert!(keeps("", Classification::Restricted) && keeps("tools = 'Write'", Classification::Public));
    assert!(!keeps("", Classification::Public) && !keeps("tools = 'R*'", Classification::Public));
}

#[test]
fn a_floor_that_could_hold_nothing_is_an_error() {
    for keys in ["tools = 'Read'", "tools = []\nttl_hours = 1", "resources = 'hr/**'\nttl_hours = 1"] {
        let error = from_text(&format!("{BASE}[[floors]]\n{keys}")).unwrap_err();
        assert_eq!(error.location.unwrap().line(), 15, "{keys}");
    }
}
