//! Refinement that keeps the old vertices and cuts the old cells.

#[cfg(test)]
mod tests;
mod uniform;

pub(crate) use uniform::Halved;
