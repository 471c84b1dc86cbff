//! The option `goals`: a list such as `force(1,0), moment(flap,0.25,0), mass-flow(outlet)`.

use std::fmt;

use super::rules::{Item, Rule};
use crate::names::is_key;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GoalKind {
    Force,
    Moment,
    HeatFlux,
    MassFlow,
    TotalPressure,
    PressureAt,
    PressureAlong,
}

const KINDS: [(&str, GoalKind); 7] = [
    ("force", GoalKind::Force),
    ("moment", GoalKind::Moment),
    ("heat-flux", GoalKind::HeatFlux),
    ("mass-flow", GoalKind::MassFlow),
    ("total-pressure", GoalKind::TotalPressure),
    ("pressure-at", GoalKind::PressureAt),
    ("pressure-along", GoalKind::PressureAlong),
];

/// A goal as it was typed: the names or numbers of boundaries, and then the components of some vectors.
#[derive(Clone, Debug)]
pub(crate) struct WrittenGoal {
    pub kind: GoalKind,
    pub arguments: Vec<String>,
}

#[cfg(feature = "solver")]
impl GoalKind {
    /// How many vectors it takes in this dimension, and all its arguments in words.
    pub fn vectors(self, dim: usize) -> (usize, &'static str) {
        match self {
            Self::Force => (1, "any walls, and then a direction"),
            Self::Moment if dim == 2 => (1, "any walls, and then a centre"),
            Self::Moment => (2, "any walls, and then a centre and an axis"),
            Self::HeatFlux => (0, "any walls"),
            Self::MassFlow | Self::TotalPressure => (0, "one boundary or more"),
            Self::PressureAt => (1, "a point"),
            Self::PressureAlong => (2, "the two ends of a line"),
        }
    }
}

#[cfg(feature = "solver")]
impl WrittenGoal {
    /// The boundaries and the last `count` arguments, if those are finite numbers.
    pub fn split(&self, count: usize) -> Option<(&[String], Vec<f64>)> {
        let (names, numbers) = self.arguments.split_at(self.arguments.len().checked_sub(count)?);
        let finite = |text: &String| f64::read(text).filter(|number| number.is_finite());
        Some((names, numbers.iter().map(finite).collect::<Option<_>>()?))
    }
}

impl fmt::Display for WrittenGoal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = KINDS.iter().find(|known| known.1 == self.kind).map_or("", |known| known.0);
        write!(out, "{name}({})", self.arguments.join(","))
    }
}

pub(crate) struct Goals;

impl Rule<Vec<WrittenGoal>> for Goals {
    fn placeholder(&self) -> Option<&'static str> {
        Some("KIND(...),...")
    }

    fn takes(&self) -> String {
        format!("KIND(TAG,...,NUMBER,...),...: each KIND is one of {}", KINDS.map(|known| known.0).join(", "))
    }

    fn read(&self, text: &str) -> Option<Vec<WrittenGoal>> {
        // A boundary's name may hold brackets of its own.
        let mut depth = 0_i32;
        let is_between = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        };
        let goal = |item: &str| {
            let (name, arguments) = item.trim().strip_suffix(')')?.split_once('(')?;
            let kind = KINDS.iter().find(|known| is_key(name, known.0))?.1;
            let arguments = arguments.split(',').filter(|_| !arguments.trim().is_empty());
            Some(WrittenGoal { kind, arguments: arguments.map(String::read).collect::<Option<_>>()? })
        };
        text.split(is_between).filter(|_| !text.is_empty()).map(goal).collect()
    }

    fn show(&self, goals: &Vec<WrittenGoal>) -> String {
        goals.iter().map(WrittenGoal::to_string).collect::<Vec<_>>().join(",")
    }
}
