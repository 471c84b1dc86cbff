//! `$NodeData` and `$ElementData`: values by the number of their node or element.

use rustc_hash::{FxHashMap, FxHashSet};

use super::numbers::Numbers;
use super::parse::unquoted;
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::io::fields::MOST_FIELDS;
use crate::io::source::{Source, Table, join};
use crate::mesh::{Field, Location};

pub(super) struct View {
    /// With one row of values for each of `numbers`.
    pub field: Field,
    pub numbers: Vec<i64>,
    step: i32,
    partitions: FxHashSet<i32>,
    /// Whether it has replaced an earlier time step.
    pub has_steps: bool,
}

#[derive(Default)]
pub(super) struct Views {
    pub list: Vec<View>,
    /// The position in `list` of each view, by its name and by whether it is on cells.
    positions: FxHashMap<(String, bool), usize>,
}

impl Views {
    pub fn read(&mut self, source: &mut Numbers, location: Location, team: Team) -> Result<()> {
        let mut name = String::new();
        for at in 0..source.text_count()? {
            match source.line() {
                [] => fail!(Input, "{}: the file ends too soon", source.place()),
                line if at == 0 => name = unquoted(line),
                _ => {}
            }
        }
        let times = source.text_count()?;
        let tags = source.as_text(|text| {
            (0..times).try_for_each(|_| text.any_real().map(drop).map_err(|error| error.within(text.place())))?;
            let count = text.count()?;
            (0..count).map(|_| text.tag().map_err(|error| error.within(text.place()))).collect::<Result<Vec<_>>>()
        })?;
        let [step, components @ (1..), rows @ (0..), ..] = tags[..] else {
            fail!(Input, "{}: '{name}' needs a time step, a count of components and one of rows", source.place());
        };
        source.end_line();
        let (components, rows, partition) = (components as usize, rows as usize, tags.get(3).copied().unwrap_or(0));
        let table = Table { item: &format!("'{name}' row"), first: 1, rows, integers: 1, reals: components };
        let (numbers, values) = source.with_short_integers(|source| {
            table.read(source, [1, components], team, |source, number, row| {
                number[0] = source.integer()?;
                row.iter_mut().try_for_each(|value| source.any_real().map(|read| *value = read))
            })
        })?;
        let place = *self.positions.entry((name.clone(), location == Location::Cells)).or_insert(self.list.len());
        let field = Field::new(name, location, components, values);
        let view = View { field, numbers, step, partitions: FxHashSet::from_iter([partition]), has_steps: false };
        match self.list.get_mut(place) {
            None if place == MOST_FIELDS => fail!(Limit, "the file has more than {MOST_FIELDS} fields"),
            None => self.list.push(view),
            Some(old) => {
                if (old.step, old.field.components) == (step, components) && old.partitions.insert(partition) {
                    join(&mut old.numbers, view.numbers);
                    join(&mut old.field.values, view.field.values);
                } else {
                    *old = View { has_steps: true, ..view };
                }
            }
        }
        Ok(())
    }
}

impl View {
    /// The view as a field on `count` vertices or cells, where `index_of` maps a number in the file to an index. It is
    /// `None` if the view lacks an entry that is `needed`, or covers less than half of them.
    pub fn to_field(
        &self,
        count: usize,
        needed: impl Fn(usize) -> bool,
        index_of: impl Fn(i64) -> Option<u32>,
    ) -> Option<Field> {
        let Field { name, location, components, values, .. } = &self.field;
        if 2 * self.numbers.len() < count {
            return None;
        }
        let (mut scattered, mut has_value) = (vec![0.0; count * components], vec![false; count]);
        for (&number, row) in self.numbers.iter().zip(values.chunks_exact(*components)) {
            if let Some(place) = index_of(number) {
                scattered[place as usize * components..][..*components].copy_from_slice(row);
                has_value[place as usize] = true;
            }
        }
        let is_whole = (0..count).all(|place| has_value[place] || !needed(place));
        is_whole.then(|| Field::new(name, *location, *components, scattered))
    }
}
