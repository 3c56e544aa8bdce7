//! The Okabe-Ito palette, as far as the terminal can show it. Backgrounds stay the terminal's own.

use ratatui::style::{Color, Modifier, Style};

use crate::model::Classification;
use crate::report::text::Tone;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theme {
    NoColour,
    Sixteen,
    Indexed,
    TrueColour,
}

/// One colour for terminals with 16 colours, 256 colours and true colour.
struct Hue(Color, u8, u32);

const GREEN: Hue = Hue(Color::Green, 36, 0x009E73);
/// This lies between the palette's two blues, each of which is faint on one kind of background.
const BLUE: Hue = Hue(Color::Cyan, 32, 0x1A88C6);
/// This is darker than the palette's orange, to be legible on white. With 16 colours, yellow would not be.
const ORANGE: Hue = Hue(Color::Magenta, 172, 0xC98600);
const VERMILION: Hue = Hue(Color::Red, 166, 0xD55E00);
const PURPLE: Hue = Hue(Color::Red, 169, 0xC4659A);
const GREY: Hue = Hue(Color::DarkGray, 244, 0x808080);

impl Theme {
    pub fn from_environment() -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        if !variable("NO_COLOR").is_empty() {
            Self::NoColour
        } else if matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit") || cfg!(windows) {
            Self::TrueColour
        } else if variable("TERM").contains("256") {
            Self::Indexed
        } else {
            Self::Sixteen
        }
    }

    pub fn style(self, tone: Tone) -> Style {
        match tone {
            Tone::Plain => Style::new(),
            Tone::Strong => Style::new().add_modifier(Modifier::BOLD),
            Tone::Dim => self.coloured(&GREY),
            Tone::Marked => self.coloured(&ORANGE).add_modifier(Modifier::REVERSED),
            Tone::Good | Tone::Level(Classification::Public) => self.coloured(&GREEN),
            Tone::Accent | Tone::Level(Classification::Internal) => self.coloured(&BLUE),
            Tone::Warn | Tone::Level(Classification::Confidential) => self.coloured(&ORANGE),
            Tone::Level(Classification::Restricted) => self.coloured(&PURPLE),
            Tone::Bad => self.coloured(&VERMILION).add_modifier(Modifier::BOLD),
        }
    }

    fn coloured(self, Hue(named, index, rgb): &Hue) -> Style {
        match self {
            Self::NoColour => Style::new(),
            Self::Sixteen => Style::new().fg(*named),
            Self::Indexed => Style::new().fg(Color::Indexed(*index)),
            Self::TrueColour => Style::new().fg(Color::from_u32(*rgb)),
        }
    }
}
