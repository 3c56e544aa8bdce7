//! `dscc hidden`

use std::io;
use std::ops::ControlFlow;

use super::CommandResult;
use super::json_stream::JsonStream;
use super::options::{Formatted, OutputFormat, SharedOptions, at_least};
use super::output::{Output, Status};
use crate::analysis::hidden::{HiddenFailures, search};
use crate::analysis::{PolicyIndex, Progress};
use crate::engine::Rule;
use crate::model::{Catalog, PolicyId};
use crate::report::text::{Line, indent};
use crate::report::words::number;
use crate::report::{guess, hidden, json, verdict};

const TEXT_WIDTH: usize = 96;

/// Find the sets that are blocked although every smaller part of them passes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc hidden -c enterprise --mode taint --max-size 4")]
pub struct HiddenArguments {
    /// The largest sets to look for
    #[arg(long, value_name = "K", default_value_t = 3, value_parser = at_least(3))]
    max_size: usize,
    /// How many sets to list; 0 lists all. The count is always exact
    #[arg(long, value_name = "N", default_value_t = 100)]
    limit: u64,
    #[command(flatten)]
    output: Formatted,
}

impl HiddenArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalog, terms) = shared.load()?;
        let index = PolicyIndex::new(&catalog, terms);
        let found = search(&index, self.max_size, &Progress::default())?;
        match self.output.format {
            OutputFormat::Text => self.write_text(&catalog, &index, &found, out)?,
            OutputFormat::Json => {
                let head = guess::beside(json::analysis::hidden_head(&found, terms), &[&catalog]);
                let mut stream = JsonStream::open(out, &head, "sets")?;
                self.each_set(&index, &found, out, |out, set, rule| {
                    stream.push(out, &json::compact(&json::analysis::hidden_set(&catalog, set, rule)))
                })?;
                stream.close(out, &())?;
            }
        }
        Ok(Status::found(found.count() > 0))
    }

    fn write_text(
        &self,
        catalog: &Catalog,
        index: &PolicyIndex,
        found: &HiddenFailures,
        out: &mut Output,
    ) -> io::Result<()> {
        out.lines(&[
            Line::new().strong(hidden::headline(found)),
            Line::new().dim(verdict::whole_setting(catalog, index.terms)),
        ])?;
        let groups = found.groups.iter().map(|group| Line::new().plain(hidden::group_title(group)));
        let summary = if found.count() == 0 { hidden::why_none(catalog, index.terms) } else { groups.collect() };
        out.lines(&indent(summary, 2).collect::<Vec<_>>())?;
        self.each_set(index, found, out, |out, set, rule| {
            let title = Line::new().bad(format!("✖ {rule}")).plain("  ").strong(hidden::set_name(catalog, set));
            let drawing = indent(hidden::drawing(catalog, set, rule, TEXT_WIDTH), 2);
            out.lines(&[Line::new(), title].into_iter().chain(drawing).collect::<Vec<_>>())
        })?;
        if self.limit > 0 && found.count() > self.limit {
            let rest = format!("{} more are not shown; --limit 0 lists all.", number(found.count() - self.limit));
            out.lines(&[Line::new(), Line::new().dim(rest)])?;
        }
        Ok(())
    }

    fn each_set(
        &self,
        index: &PolicyIndex,
        found: &HiddenFailures,
        out: &mut Output,
        mut write: impl FnMut(&mut Output, &[PolicyId], Rule) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut left = if self.limit == 0 { u64::MAX } else { self.limit };
        let mut result = Ok(());
        for group in &found.groups {
            group.visit(index, 0, |set| {
                if left == 0 || result.is_err() || out.is_closed() {
                    return ControlFlow::Break(());
                }
                left -= 1;
                result = write(out, &set, group.rule);
                ControlFlow::Continue(())
            });
        }
        result
    }
}
