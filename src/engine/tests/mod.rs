//! Both phases against the plain model, and the labels of `coding-agents`.

mod checkout;
mod coding_agents;
mod guards;
