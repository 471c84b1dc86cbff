//! The option `goals`: a list such as `force(1,0), moment(flap:0.25,0), mass-flow(outlet)`.

use std::fmt;

use super::rules::{List, Rule};
use crate::names::is_key;

const ITEMS: List = List("", "");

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

/// A goal as it was typed.
#[derive(Clone, Debug)]
pub(crate) struct WrittenGoal {
    pub kind: GoalKind,
    /// Their names or numbers.
    pub boundaries: Vec<String>,
    /// The components of its vectors, one after the other.
    pub numbers: Vec<f64>,
}

impl WrittenGoal {
    fn read(text: &str) -> Option<Self> {
        let (name, arguments) = text.trim().strip_suffix(')')?.split_once('(')?;
        let kind = KINDS.iter().find(|known| is_key(name, known.0))?.1;
        let (boundaries, numbers) = match kind {
            GoalKind::HeatFlux | GoalKind::MassFlow | GoalKind::TotalPressure => (arguments, ""),
            GoalKind::Force | GoalKind::Moment => arguments.rsplit_once(':').unwrap_or(("", arguments)),
            GoalKind::PressureAt | GoalKind::PressureAlong => ("", arguments),
        };
        Some(Self { kind, boundaries: ITEMS.read(boundaries.trim())?, numbers: ITEMS.read(numbers.trim())? })
    }
}

impl fmt::Display for WrittenGoal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = KINDS.iter().find(|known| known.1 == self.kind).map_or("", |known| known.0);
        let colon = if self.boundaries.is_empty() || self.numbers.is_empty() { "" } else { ":" };
        write!(out, "{name}({}{colon}{})", ITEMS.show(&self.boundaries), ITEMS.show(&self.numbers))
    }
}

pub(crate) struct Goals;

impl Rule<Vec<WrittenGoal>> for Goals {
    fn placeholder(&self) -> Option<&'static str> {
        Some("KIND(...),...")
    }

    fn takes(&self) -> String {
        format!("KIND(TAG,...:NUMBER,...),...: each KIND is one of {}", KINDS.map(|known| known.0).join(", "))
    }

    fn read(&self, text: &str) -> Option<Vec<WrittenGoal>> {
        // A boundary's name may hold brackets of its own.
        let mut depth = 0_i32;
        let is_between = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        };
        text.split(is_between).filter(|_| !text.is_empty()).map(WrittenGoal::read).collect()
    }

    fn show(&self, goals: &Vec<WrittenGoal>) -> String {
        goals.iter().map(WrittenGoal::to_string).collect::<Vec<_>>().join(",")
    }
}
