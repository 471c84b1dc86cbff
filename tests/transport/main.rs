//! The reference solvers and their estimators, against known answers.

mod cases;
mod faults;
mod flows;
mod goals;
mod hanging;
mod papers;
mod physics;
mod problems;
mod solutions;
mod tolerances;
mod volumes;
