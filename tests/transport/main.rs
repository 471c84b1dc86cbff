//! The transport solver and its estimators, against known answers.

mod faults;
mod goals;
mod papers;
mod problems;
mod solutions;
mod volumes;
