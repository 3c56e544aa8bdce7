//! Lines of toned text as a terminal shows them.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::text::{Line, Tone};
use crate::model::Classification;

/// Writes with the terminal's own colours, which suit its background.
pub fn write(out: &mut (impl Write + ?Sized), lines: &[Line], colour: bool) -> io::Result<()> {
    for line in lines {
        write!(out, "{:1$}", "", if line.spans.is_empty() { 0 } else { line.indent })?;
        for (tone, text) in &line.spans {
            let style = if colour { ansi(*tone) } else { Style::new() };
            write!(out, "{style}{text}{style:#}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn ansi(tone: Tone) -> Style {
    match tone {
        Tone::Plain => Style::new(),
        Tone::Strong => Style::new().bold(),
        Tone::Dim => Style::new().dimmed(),
        Tone::Marked => Style::new().invert(),
        Tone::Good | Tone::Level(Classification::Public) => AnsiColor::Green.on_default(),
        Tone::Accent | Tone::Level(Classification::Internal) => AnsiColor::Cyan.on_default(),
        Tone::Warn | Tone::Level(Classification::Confidential) => AnsiColor::Yellow.on_default(),
        Tone::Bad | Tone::Level(Classification::Restricted) => AnsiColor::Red.on_default().bold(),
    }
}
