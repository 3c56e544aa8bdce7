//! Globs over the names of resources.

use globset::{Glob, GlobBuilder};

use super::globs::Globs;

/// A list of globs that ignore letter case, in which `*` stops at `/`.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    written: Vec<String>,
    globs: Globs,
}

impl Patterns {
    /// Reads the globs, or says what is wrong with the first bad one.
    pub fn new(written: Vec<String>) -> Result<Self, String> {
        const LONGEST: usize = 2000;
        if written.iter().any(|glob| glob.len() > LONGEST || glob.matches('{').count() > 64) {
            return Err(format!("a glob may have up to {LONGEST} bytes and 64 groups of alternatives"));
        }
        // Lower-casing both sides keeps globset's fast literal strategies, which its own flag turns off.
        let parse =
            |glob: &String| GlobBuilder::new(&canonical(glob)).literal_separator(true).empty_alternates(true).build();
        let globs = written.iter().map(parse).collect::<Result<_, _>>().map_err(|error| error.to_string())?;
        Ok(Self { written, globs: Globs::new(globs) })
    }

    pub fn globs(&self) -> &[Glob] {
        self.globs.all()
    }

    pub fn written(&self) -> &[String] {
        &self.written
    }

    /// `name` must be in lower case.
    pub fn matches(&self, name: &str) -> bool {
        self.globs.is_match(name)
    }

    /// False only if no glob matches any name that is put together from parts of `path`.
    pub fn may_match_parts_of(&self, path: &str) -> bool {
        self.globs.may_match_parts_of(path)
    }

    /// Names typical of each glob: its own text, once for each alternative in braces.
    pub fn samples(&self) -> impl Iterator<Item = String> {
        self.written.iter().flat_map(|glob| alternatives(&canonical(glob)))
    }

    /// Whether each of `other`'s globs is one of ours, or lies in a plainly named `folder/**` of ours.
    pub fn surely_contains(&self, other: &Self) -> bool {
        let contains = |ours: String, theirs: &str| {
            let folder = ours.strip_suffix("**").filter(|it| it.ends_with('/') && !it.contains(['*', '?', '[', '{']));
            ours == theirs || folder.is_some_and(|folder| theirs.starts_with(folder))
        };
        let mut theirs = other.written.iter().map(|glob| canonical(glob));
        theirs.all(|theirs| self.written.iter().any(|ours| contains(canonical(ours), &theirs)))
    }
}

fn canonical(glob: &str) -> String {
    glob.to_lowercase().replace('\\', "/")
}

/// Expands braces from the innermost, up to a fixed amount of work.
fn alternatives(glob: &str) -> Vec<String> {
    const MOST: usize = 1024;
    let (mut pending, mut done) = (vec![glob.to_owned()], Vec::new());
    for _ in 0..MOST {
        let Some(glob) = pending.pop() else { break };
        match glob.split_once('}').and_then(|(head, tail)| Some((head.rsplit_once('{')?, tail))) {
            Some(((head, choices), tail)) => {
                let room = MOST.saturating_sub(pending.len());
                pending.extend(choices.split(',').take(room).map(|choice| format!("{head}{choice}{tail}")));
            }
            None => done.push(glob),
        }
    }
    done
}
