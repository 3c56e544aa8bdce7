use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::tests::plain::strategies::quick;

/// What the quick parser makes of the whole of `text`.
fn whole<'a, T: Deserialize<'a>>(text: &'a str) -> Option<T> {
    let (value, length) = parse_start(text)?;
    text[length..].trim_start_matches(' ').is_empty().then_some(value)
}

fn joined(pieces: &'static str, most: usize) -> impl Strategy<Value = String> {
    let piece = prop::sample::select(Vec::from_iter(pieces.split('~')));
    prop::collection::vec(piece, 0..most).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(quick(3000))]

    #[test]
    fn a_string_is_read_exactly_when_serde_json_reads_it(
        padding in "a{0,70}",
        inside in joined(concat!(r#"\\~\\~\\\\\\~\n~\"~\"~\r~\u00e9~\ud83d\ude00~é~n~"#, "abcdefghijklmnopqrstuvw"), 24),
        flaw in joined(concat!(r#"\~"~\x~\u12~\ud83d~\ude00~"#, "\n~\0"), 2),
    ) {
        let text = format!(r#""\t{padding}{inside}{flaw}{inside}""#);
        let expected = serde_json::from_str::<String>(&text).ok();
        prop_assert_eq!(whole::<Raw<'_>>(&text).is_some(), expected.is_some());
        prop_assert_eq!(whole::<String>(&text), expected);
    }

    #[test]
    fn a_value_is_read_exactly_when_serde_json_reads_it(
        inside in joined(r#"{"a":~{~}~[~]~[]~,~,~:~ ~"b"~0~7~-~+~.5~e3~18446744073709551616~true~false~null~nul"#, 6),
    ) {
        for text in [format!("[{inside}]"), format!(r#"{{"a":{inside}}}"#), format!(r#"{{"a":1{inside}}}"#)] {
            let expected = serde_json::from_str::<Value>(&text).ok();
            prop_assert!(whole::<Raw<'_>>(&text).is_none() || serde_json::from_str::<&RawValue>(&text).is_ok());
            prop_assert!(whole::<Raw<'_>>(&text).is_some() || expected.is_none());
            prop_assert_eq!(whole::<Value>(&text), expected);
        }
    }
}

#[test]
fn a_long_line_is_read_across_every_pause_of_the_search() {
    for length in 0..70 {
        let items = vec![json!(["x".repeat(length), "", "\"\\\n\u{1}😀"]); 100];
        let text = json!(items).to_string();
        assert_eq!(whole::<Vec<Value>>(&text), Some(items), "{length}");
    }
}

#[test]
fn both_parsers_give_a_value_as_it_is_written() {
    let text = r#"[ {"a": ["\"", -1.5]}, null]"#;
    let expected = (Raw(r#"{"a": ["\"", -1.5]}"#), Raw("null"));
    assert_eq!(whole(text), Some(expected));
    assert_eq!(serde_json::from_str(text).ok(), Some(expected));
    assert_eq!(whole::<Vec<&RawValue>>(text).unwrap()[0].get(), expected.0.0);
}

#[test]
fn what_it_gives_up_on_is_read_by_serde_json() {
    let deep = format!("{}{}", "[".repeat(100), "]".repeat(100));
    for text in [r#"{"\u0061": 1}"#, "{\n\t\"a\": 1}", &deep] {
        assert_eq!(whole::<Value>(text), None);
        assert_eq!(from_str::<Value>(text).unwrap(), serde_json::from_str::<Value>(text).unwrap());
    }
    assert_eq!(from_str::<Value>(r#"{"a": 1}"#).unwrap(), json!({"a": 1}));
    assert!(from_str::<Raw<'_>>(&"[".repeat(100_000)).is_err());
}
