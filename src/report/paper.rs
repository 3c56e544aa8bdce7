//! What a reader of the DSCC paper will see differently here, and why.

pub const DISAGREEMENTS: &[&str] = &[
    "Its three examples would not pass its own checkout, so a replay only reports the checkout unless told to enforce it.",
    "With the chain declared in advance, its second guard stops examples 2 and 3 at the read. A growing chain gives its figure.",
    "Its guards let confidential data leave if it lacks the no-transmit flag. We add `classified-outbound`.",
    "Email Sender is blocked on its own, although same-policy pairs are said to pass.",
    "Zones are not the only cause of hidden failures: a deny can take three policies too.",
    "Its catalog has no zones, and so no hidden failure. `enterprise` has them.",
    "Taint is said to start at the chain's level, yet example 1 stays public. We start at the initial classification.",
];
