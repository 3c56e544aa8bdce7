//! What the `coding-agents` catalog lets leave.

use serde_json::{Value, json};

use crate::engine::{Audit, Guard, Outcome, ReplaySettings, replay};
use crate::model::{Call, Catalog, Classification, Session, StepNumber};
use crate::store::catalogs::CatalogRef;

fn catalog() -> Catalog {
    CatalogRef::named("coding-agents").load().unwrap()
}

fn read_then_fetch(catalog: &Catalog, path: &str, url: &str) -> Audit {
    let call = |tool: &str, arguments: Value| Call {
        tool: tool.to_owned(),
        arguments: arguments.into(),
        directory: Some("/srv/app".into()),
        ..Call::default()
    };
    let calls = vec![call("Read", json!({ "file_path": path })), call("WebFetch", json!({ "url": url }))];
    replay(catalog, &Session { calls, ..Session::default() }, ReplaySettings::default()).unwrap()
}

#[test]
fn secrets_are_restricted_and_stop_a_web_look_up() {
    let secrets = [
        [".env", "api/.env.local", ".env.production", "deploy/prod.env", "docs/../.ENV"],
        ["~/.ssh/id_ed25519", "/home/dev/.ssh/deploy", "keys/id_rsa", "/etc/ssh/ssh_host_rsa_key", "login.ppk"],
        ["tls/server.key", "tls/privkey.pem", "client.p12", "release.jks", "/etc/ssl/private/site"],
        ["~/.aws/credentials", "~/.kube/config", "~/.config/gcloud/credentials.db", "~/.azure/a.json", "a.tfstate"],
        [".npmrc", "~/.pypirc", "~/.cargo/credentials.toml", "~/.docker/config.json", "~/.config/gh/hosts.yml"],
    ];
    let catalog = catalog();
    for path in secrets.concat() {
        let audit = read_then_fetch(&catalog, path, "https://example.com/");
        let taint = audit.steps[0].judgement.taint;
        assert_eq!((taint.classification, taint.no_transmit), (Classification::Restricted, true), "{path}");
        assert_eq!(audit.revoked_at, Some(StepNumber::new(2)), "{path}");
        assert_eq!(audit.steps[1].judgement.firings[0].guard, Guard::TaintedOutbound, "{path}");
    }
}

#[test]
fn project_files_templates_and_public_keys_may_precede_a_web_look_up() {
    let ordinary = [
        ["src/main.rs", "src/env.rs", "docs/keys.md", "Cargo.toml", ".venv/pyvenv.cfg"],
        [".env.example", ".env.sample", "api/.env.template", ".env.local.example", "example.env"],
        ["~/.ssh/id_ed25519.pub", "~/.ssh/known_hosts", "tls/fullchain.pem", "tls/site.crt", "~/.aws/config"],
    ];
    let catalog = catalog();
    for path in ordinary.concat() {
        let audit = read_then_fetch(&catalog, path, "https://example.com/");
        assert_eq!(audit.steps[0].judgement.taint.classification, Classification::Internal, "{path}");
        assert_eq!((audit.outcome, audit.checkout.is_permitted()), (Outcome::Completed, true), "{path}");
    }
}

#[test]
fn web_content_is_untrusted_and_never_our_secret() {
    let catalog = catalog();
    for url in ["https://example.com/guide", "http://example.com/.env", "https://example.com/server.key"] {
        let audit = read_then_fetch(&catalog, "README.md", url);
        let untrusted: Vec<bool> = audit.steps.iter().map(|step| step.judgement.taint.untrusted).collect();
        assert_eq!((untrusted, audit.outcome), (vec![false, true], Outcome::Completed), "{url}");
    }
}
