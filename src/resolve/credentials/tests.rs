use sha2::{Digest, Sha256};

use super::*;
use crate::read::catalog::built_in_secrets;

/// A made-up key, built here so that no scanner takes it for a real one.
fn key(length: usize) -> String {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
    let bytes = (0..8u8).flat_map(|round| Sha256::digest([round]));
    bytes.take(length).map(|byte| char::from(ALPHABET[usize::from(byte) % ALPHABET.len()])).collect()
}

/// The values that count as secrets, and not only as things to mask.
fn secrets_in(text: &str, provenance: Provenance) -> Vec<String> {
    let found = find(&built_in_secrets(), text, provenance).into_iter();
    found.filter(|it| it.certainty > Certainty::Possible).map(|it| text[it.span].to_owned()).collect()
}

#[test]
fn every_built_in_format_compiles_and_says_how_to_rotate() {
    let secrets = built_in_secrets();
    let formats = &secrets.formats().all;
    assert!(formats.iter().filter(|format| format.pattern.is_some()).count() >= 60);
    for format in formats {
        assert!(format.regex().is_none_or(|regex| regex.is_ok()), "{}", format.id);
        assert!(format.rotate.is_some(), "{}", format.id);
    }
}

#[test]
fn a_token_is_known_by_its_format_wherever_it_stands() {
    let secrets = built_in_secrets();
    for (prefix, length, issuer) in [
        ("ghp_", 36, "github.com"),
        ("glpat-", 20, "gitlab.com"),
        ("sk_live_", 24, "stripe.com"),
        ("hf_", 34, "huggingface.co"),
    ] {
        let token = format!("{prefix}{}", key(length));
        let text = format!("retrying (it was {token}), please wait");
        let [found] = &find(&secrets, &text, Provenance::Ordinary)[..] else { panic!("{text}") };
        assert_eq!((&text[found.span.clone()], found.certainty), (token.as_str(), Certainty::Certain));
        assert!(found.kind.format().unwrap().hosts.iter().any(|host| host.ends_with(issuer)), "{prefix}");
    }
}

#[test]
fn a_value_is_known_by_its_name_in_any_syntax() {
    let value = key(24);
    for form in [
        "export API_TOKEN=@@",
        "  client_secret: @@",
        r#"{"accessToken": "@@"}"#,
        r#"{"env": "{\"DB_PASSWORD\":\"@@\"}"}"#,
        "const apiKey: string = '@@';",
        "<password>@@</password>",
        r#"<add key="SMTP_PASSWORD" value="@@" />"#,
        "- name: WEBHOOK_SECRET\n  value: @@",
        "Authorization: Bearer @@",
        "deploy --token @@ --now",
        "curl -u deploy:@@ example.net",
        "postgres://app:@@@db.example.com/shop",
        "machine example.net login ci password @@",
        "| api_token | @@ |",
        "The password is @@ for today.",
    ] {
        let text = form.replacen("@@", &value, 1);
        assert_eq!(secrets_in(&text, Provenance::Ordinary), [value.as_str()], "{text}");
    }
}

#[test]
fn text_in_another_script_before_a_login_does_not_hide_its_password() {
    let value = key(24);
    for form in ["sshpass -p @@ ssh example.net", "machine example.net login ci password @@ and so on"] {
        // One of the three lengths puts the edge of any window that looks back in the middle of a character.
        for spaces in 1..=3 {
            let text = format!("{}{}{}", "語".repeat(100), " ".repeat(spaces), form.replacen("@@", &value, 1));
            assert_eq!(secrets_in(&text, Provenance::Ordinary), [value.as_str()], "{text}");
        }
    }
}

#[test]
fn places_references_samples_and_prose_are_no_secrets() {
    let commit = crate::model::hex(&Sha256::digest([1])[..20]);
    let digest = format!("IMAGE_DIGEST=sha256:{}", crate::model::hex(&Sha256::digest([2])));
    for text in [
        "SIGNING_KEY=/etc/shop/keys/signing1.pem",
        "TOKEN_URL=http://127.0.0.1:8080/oauth2/token",
        "API_TOKEN=${VAULT_TOKEN}",
        "API_TOKEN=your-token-here",
        "DB_PASSWORD=postgres",
        "PASSWORD=[REDACTED]",
        &format!("GITHUB_TOKEN=ghp_{}", "x".repeat(36)),
        &format!("GIT_COMMIT={commit}"),
        &digest,
        &format!("PUBLIC_KEY={}", key(32)),
        "const token = await session.refreshToken2();",
        "- **Password factor** (if enrolled)",
        "| Email + Password | Web3Auth verifies credentials |",
    ] {
        assert_eq!(secrets_in(text, Provenance::Ordinary), [""; 0], "{text}");
    }
    for text in [&format!("GIT_COMMIT={commit}"), "DB_HOST=10.1.20.114\nCACHE_DIR=/var/cache/app2/x86_64"] {
        assert_eq!(secrets_in(text, Provenance::Wholly), [""; 0], "{text}");
    }
}

#[test]
fn a_place_of_secrets_needs_no_telling_name() {
    // The run of `A` is how base64 writes zeros, and marks no placeholder.
    let value = format!("{}AAAAAA{}", key(12), key(20));
    for text in [value.clone(), format!("<<{value}>>"), format!("PORT=8080\nSIGNER={value}")] {
        assert_eq!(secrets_in(&text, Provenance::Wholly), [value.as_str()], "{text}");
        assert_eq!(secrets_in(&text, Provenance::Ordinary), [""; 0], "{text}");
    }
}
