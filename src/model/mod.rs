//! The nouns: policies, tools, labels, catalogs and recorded sessions.

mod argument;
mod catalog;
mod derived;
mod edit;
mod floor;
mod keyword;
mod label;
mod level;
mod nist;
mod pattern;
mod policy;
mod posture;
mod program;
mod session;
mod source;
mod spelling;
mod tool;
mod zones;

pub use argument::{ArgumentRole, ArgumentRule, Condition};
pub use catalog::{Catalog, Control, ControlId, Member, Zone};
pub use edit::{Change, PolicyEdit};
pub use floor::{Breach, Floor};
pub use keyword::UnknownKeyword;
pub(crate) use keyword::keyword_enum;
pub use label::{Label, Labels, Taint};
pub use level::{Classification, ControlLevel, Mode};
pub use nist::nist_control;
pub use pattern::Patterns;
pub use policy::{Binding, Field, Flow, Policy, PolicyId, PolicyOrigin, Ttl};
pub use posture::Posture;
pub use program::{Network, Program, Programs, Usage};
pub use session::{Call, CallStatus, Message, Role, Session};
pub use source::{Diagnostic, Location, SourceFile};
pub use spelling::{did_you_mean, nearest};
pub use tool::{Tool, ToolId, Tools};
pub use zones::Zones;
