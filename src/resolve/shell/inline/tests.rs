use proptest::prelude::*;

use crate::resolve::shell::table_tests::{check, effects};

#[test]
fn only_a_plain_script_is_no_gap() {
    check("Bash", None, include_str!("scripts.txt"));
}

fn has_gap(interpreter: &str, code: &str) -> bool {
    !effects("Bash", None, &format!("{interpreter} - <<'END'\n{code}\nEND")).gaps.is_empty()
}

#[test]
fn a_long_or_deep_script_is_a_gap() {
    for interpreter in ["python3", "node"] {
        assert!(!has_gap(interpreter, &format!("{}1{}", "(".repeat(90), ")".repeat(90))));
        assert!(has_gap(interpreter, &format!("{}1{}", "(".repeat(5_000), ")".repeat(5_000))));
        assert!(has_gap(interpreter, &"1;".repeat(20_000)));
    }
    assert!(has_gap("python3", "a = b + b; b = a + a; open(a)"));
    assert!(has_gap("node", "a = b + b; b = a + a; fs.readFileSync(a)"));
}

/// An expression with `core` somewhere in it, inside forms that have a hole `X`.
fn wrapped(core: &'static str, forms: &'static str) -> impl Strategy<Value = String> {
    let form = prop::sample::select(forms.split('§').collect::<Vec<_>>());
    prop::collection::vec(form, 0..5)
        .prop_map(move |forms| forms.iter().fold(core.to_owned(), |inner, form| form.replace('X', &inner)))
}

proptest! {
    #![proptest_config(crate::tests::plain::strategies::quick(600))]

    #[test]
    fn no_python_hides_a_call(
        code in wrapped("eval(input())", "print(X)§[X for a in []]§[1 for a in X]§(lambda a=X: 1)§f'{ X }'§f\"{1:{ X }}\"§{1: X}§dict(a=X)§[][X:]§(X).strip()§(a := X)§(1 < X)§print(type(X))§len(X)§open('a', encoding=X)§'{}'.format(X)§os.getenv('A', X)§os.environ[X]§sys.argv[X]§(X).copy()"),
    ) {
        let script = format!("import os, sys\n{code}");
        prop_assert!(has_gap("python3", &script));
    }

    #[test]
    fn no_javascript_hides_a_call(
        code in wrapped("fetch(1)", "console.log(X)§`${X}`§[...X]§({a: X})§({[X]: 1})§((a = X) => 1)§(({a = X}) => 1)§[][1 - X]§new Set(X)§(X).trim()§(a = X)§(X, 1)§typeof X§fs.readFileSync(0, X)§require('./a.json', X)§process.argv[-X]§process.stdin.on('end', () => X)§(process.exitCode = X)§(() => { const {a = X} = require('fs') })§(() => { for (a of X); })"),
    ) {
        prop_assert!(has_gap("node", &code));
    }

    #[test]
    fn any_script_is_checked(code in "[a-c(){}\\[\\]'\"`$\\\\.,:;=#/*+é \n]{0,24}") {
        for interpreter in ["python3", "node"] {
            let command = format!("{interpreter} - <<'END'\n{code}\nEND");
            prop_assert!(!effects("Bash", None, &command).leaves_machine);
        }
    }
}
