//! No keys, clicks or sizes make the workbench panic or let a control character through.

use proptest::prelude::*;

use super::*;
use crate::report::escape::is_invisible;

const ODD_SESSION: &str = r#"
format = 1
name = "日本語 e\u0301\u0301 👩\u200D💻"
[[calls]]
tool = "読む\u001b[31m"
resources = ["db/hr/給与\u202e"]
result = "\u0301\t\r\n\u0007全角全角全角全角全角全角全角全角全角全角全角全角全角全角全角全角全角"
[[calls]]
tool = "Send Email"
arguments = { "" = "", "鍵" = ["\u009b"] }
"#;

#[derive(Clone, Debug)]
enum UserInput {
    Event(Event),
    Resize(u16, u16),
}

fn moves() -> impl Strategy<Value = Vec<UserInput>> {
    // Saving and deciding would write into the working directory.
    let names: Vec<&str> = keys::BINDINGS
        .iter()
        .filter(|binding| !matches!(binding.action, keys::Action::Save | keys::Action::Quit | keys::Action::Decide))
        .map(|binding| binding.keys[0])
        .chain(["Enter"; 6])
        .chain(["日", "Backspace"])
        .collect();
    let kinds = vec![MouseEventKind::Down(MouseButton::Left), MouseEventKind::ScrollDown, MouseEventKind::ScrollUp];
    let one = prop_oneof![
        12 => prop::sample::select(names).prop_map(|name| UserInput::Event(key(name))),
        3 => (prop::sample::select(kinds), 0..100u16, 0..30u16).prop_map(|(kind, x, y)| UserInput::Event(mouse(kind, x, y))),
        1 => (1..12u16, 1..12u16).prop_map(|(width, height)| UserInput::Resize(width, height)),
        1 => (1..170u16, 1..40u16).prop_map(|(width, height)| UserInput::Resize(width, height)),
    ];
    prop::collection::vec(one, 60)
}

proptest! {
    #![proptest_config(crate::tests::plain::strategies::quick(48))]

    #[test]
    fn survives_any_input(start in 0..7, moves in moves()) {
        let folder = tempfile::tempdir().unwrap();
        let mut bench = match start {
            0 => Bench::with_session(ODD_SESSION),
            1 => Bench::with_session("format = 1\ncalls = []"),
            2 => Bench::with_session("no session"),
            3 => Bench::launch(logs::launch()),
            4 => Bench::with_session(&logs::leak(40)),
            5 => queue::open(&folder.path().join("draft.toml"), &queue::draft()),
            _ => Bench::new(),
        };
        for step in moves {
            match step {
                UserInput::Event(event) => bench.send(event),
                UserInput::Resize(width, height) => bench.resize(width, height),
            };
            prop_assert!(!bench.screen().contains(|c| c != '\n' && is_invisible(c)));
        }
    }
}

#[test]
fn every_screen_draws_at_every_small_size() {
    for keys in [
        "1",
        "2",
        "2 t",
        "Enter",
        "4",
        "4 Enter",
        "5",
        "5 t",
        "5 t t",
        "5 T",
        "5 d",
        "5 Enter n",
        "5 Enter o",
        "?",
        "c",
        "6",
        "w",
        "→ Enter r",
        "→ Enter Tab",
        "G w Enter g Enter",
        "c G Enter",
        "1 / 日",
    ] {
        let mut bench = Bench::new();
        bench.press(keys);
        for (width, height) in (1..=24).flat_map(|width| [1, 2, 3, 4, 5, 6, 9, 20].map(|height| (width, height))) {
            assert_eq!(bench.resize(width, height).screen().lines().count(), usize::from(height));
        }
    }
}
