use std::fs;

use super::*;
use crate::model::{Classification, ControlLevel, FieldValue, PolicyEdit, Zones};

const CATALOG: &str = r#"# Our tools.
format = 1

[controls]
AC-3 = { default = "restrict" }
SC-7 = { default = "deny", boundary = true }

[zones]
office = {}
lab = {}
cloud = {}

[policies.reader]   # reads files
classification =  "internal"  # agreed in May
flow = ["internal-only"]
zones = [
  "office", # desks
  "lab", # benches
]
controls = [
  "SC-7", # never out
]

[tools]
Read = "reader"
"#;

fn on_disk(bytes: impl AsRef<[u8]>) -> (tempfile::TempDir, std::path::PathBuf, Draft) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("catalog.toml");
    fs::write(&path, bytes).unwrap();
    let draft = open(CatalogRef::File(path.clone()));
    (folder, path, draft)
}

fn open(which: CatalogRef) -> Draft {
    Draft::new(which.clone(), Arc::new(which.load().unwrap()))
}

fn changed(draft: &Draft, policy: &str, change: FieldValue) -> Draft {
    let policy = draft.edited.find_policy(policy).unwrap();
    draft.apply(vec![CatalogEdit::of(&draft.edited, &PolicyEdit { policy, change })]).unwrap()
}

fn raised(draft: &Draft) -> Draft {
    changed(draft, "reader", FieldValue::Classification(Classification::Restricted))
}

#[test]
fn saving_changes_only_what_was_edited() {
    let (_folder, path, draft) = on_disk(CATALOG);
    let draft = changed(&raised(&draft), "reader", FieldValue::Zones(Zones::only([0, 2])));
    changed(&draft, "reader", FieldValue::Control(0, ControlLevel::Allow)).save().unwrap();
    let expected =
        CATALOG.replace("\"internal\"  #", "\"restricted\"  #").replace("\"lab\", # benches", "\"cloud\",").replace(
            "controls = [\n  \"SC-7\", # never out\n]",
            "# never out\ncontrols = { SC-7 = \"deny\", AC-3 = \"allow\" }",
        );
    assert_eq!(fs::read_to_string(path).unwrap(), expected);
}

#[test]
fn saving_keeps_the_encoding_and_line_ends() {
    let wide = |text: &str| -> Vec<u8> {
        format!("\u{FEFF}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let (_folder, path, draft) = on_disk(wide(CATALOG));
    raised(&draft).save().unwrap();
    assert_eq!(fs::read(path).unwrap(), wide(&CATALOG.replace("\"internal\"  #", "\"restricted\"  #")));
}

#[test]
fn mixed_line_ends_survive_a_save_and_are_no_change_on_disk() {
    let mixed = CATALOG.replacen('\n', "\r\n", 2);
    let (_folder, path, draft) = on_disk(&mixed);
    assert!(raised(&draft).save().unwrap().check_disk().is_none());
    assert_eq!(fs::read_to_string(path).unwrap(), mixed.replace("\"internal\"  #", "\"restricted\"  #"));
}

#[test]
fn undo_returns_step_by_step() {
    let (_folder, _, draft) = on_disk(CATALOG);
    let once = changed(&raised(&draft), "reader", FieldValue::NoTransmit(true)).undo().unwrap();
    assert_eq!(once.edited.root.text, raised(&draft).edited.root.text);
    assert_eq!(once.undo().unwrap().edited.root.text, CATALOG);
}

#[test]
fn a_change_on_disk_is_never_overwritten_but_can_be_merged() {
    let (folder, path, draft) = on_disk(CATALOG);
    let (ours, theirs) = (raised(&draft), format!("{CATALOG}List = \"reader\"\n"));
    fs::write(&path, &theirs).unwrap();
    assert!(matches!(ours.save(), Err(SaveError::ChangedOnDisk)));
    assert!(matches!(ours.check_disk().unwrap().disk, Disk::Changed));
    assert_eq!((fs::read_to_string(&path).unwrap(), folder.path().read_dir().unwrap().count()), (theirs.clone(), 1));
    ours.reload(true).unwrap().save().unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), theirs.replace("\"internal\"  #", "\"restricted\"  #"));
}

#[test]
fn a_broken_file_keeps_the_last_good_catalog() {
    let (_folder, path, draft) = on_disk(CATALOG);
    assert!(draft.check_disk().is_none());
    fs::write(&path, "format = ").unwrap();
    let broken = draft.check_disk().unwrap();
    assert!(matches!(broken.disk, Disk::Broken(_)) && broken.edited.tools.len() == 1);
    fs::write(&path, format!("{CATALOG}List = \"reader\"\n")).unwrap();
    assert_eq!(broken.check_disk().unwrap().edited.tools.len(), 2);
}

#[test]
fn an_edit_goes_to_the_file_that_owns_the_policy() {
    let (folder, path, _) = on_disk(CATALOG);
    let (central, text) = (folder.path().join("central.toml"), "format = 1\ninclude = 'catalog.toml'\n");
    fs::write(&central, text).unwrap();
    raised(&open(CatalogRef::File(central.clone()))).save().unwrap();
    assert!(fs::read_to_string(path).unwrap().contains("restricted"));
    assert_eq!(fs::read_to_string(central).unwrap(), text);
}

#[test]
fn edits_to_a_built_in_are_saved_as_a_new_file_that_includes_it() {
    let (folder, taken, _) = on_disk(CATALOG);
    let draft = changed(&open(CatalogRef::named("reference")), "planning", FieldValue::NoTransmit(true));
    let draft = changed(&draft, "worktree", FieldValue::NoTransmit(true));
    assert!(matches!(draft.save(), Err(SaveError::NeedsName)));
    assert!(draft.save_as(&taken).is_err());
    let saved = draft.save_as(&folder.path().join("mine.toml")).unwrap().saved;
    assert!(saved.root.text.starts_with("format = 1\ninclude = [\"reference\"]\n\n[policies.planning]\n"));
    assert_eq!((saved.policies.len(), saved.policies.iter().filter(|policy| policy.no_transmit).count()), (16, 5));
}
