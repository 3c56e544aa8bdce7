//! The control titles of NIST SP 800-53 rev. 5.2.0.

const CONTROLS: &str = include_str!("../../assets/nist-800-53r5.tsv");

pub struct NistControl {
    pub title: &'static str,
    pub withdrawn: bool,
}

/// Looks up a control or an enhancement by its id in upper case, such as `AC-2(1)`.
pub fn nist_control(id: &str) -> Option<NistControl> {
    let key = format!("\n{id}\t");
    let rest = CONTROLS.get(memchr::memmem::find(CONTROLS.as_bytes(), key.as_bytes())? + key.len()..)?;
    let (status, title) = rest.lines().next()?.split_once('\t')?;
    Some(NistControl { title, withdrawn: status == "withdrawn" })
}
