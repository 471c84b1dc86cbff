//! Flow solutions, in which each component of a field is an array of its own.

use super::tree::Data;
use super::zone::{POINTS, Zone, core, rind};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::fields::MOST_FIELDS;
use crate::mesh::{Field, Location};

/// The endings of the arrays of a symmetric tensor and of a vector, in the order of our components.
pub(super) fn suffixes(dim: usize) -> [&'static [&'static str]; 2] {
    [&["XX", "XY", "YY", "XZ", "YZ", "ZZ"][..3 * dim - 3], &["X", "Y", "Z"][..dim]]
}

/// The fields that all zones have, with their values zone after zone. Vectors have up to three components.
pub(super) fn read(zones: &mut [Zone], unused: &mut Vec<String>, context: &mut Context) -> Result<Vec<Field>> {
    let (mut all, mut stepped, mut partial) = (Vec::<Field>::new(), Vec::new(), Vec::new());
    for (at, zone) in zones.iter_mut().enumerate() {
        let name = zone.node.name.clone();
        let mut own = arrays(zone, unused, &mut stepped).map_err(|error| error.within(name))?;
        if at == 0 {
            all = own;
            continue;
        }
        all.retain_mut(|field| {
            match own.iter().position(|other| (&other.name, other.location) == (&field.name, field.location)) {
                Some(place) => {
                    field.values.extend(own.remove(place).values);
                    true
                }
                None => {
                    partial.push(field.name.clone());
                    false
                }
            }
        });
        partial.extend(own.into_iter().map(|field| field.name));
    }
    for list in [&mut stepped, &mut partial] {
        list.sort_unstable();
        list.dedup();
    }
    context.warn_of("of several solutions that have these arrays, the last is kept", stepped);
    context.warn_of("these arrays are not in every zone, and are not used", partial);
    Ok(grouped(all))
}

fn arrays(zone: &mut Zone, unused: &mut Vec<String>, stepped: &mut Vec<String>) -> Result<Vec<Field>> {
    let mut fields = Vec::<Field>::new();
    for mut solution in zone.node.take_all("FlowSolution_t") {
        let is_whole = POINTS.iter().all(|name| solution.named(name).is_none());
        let (location, counts) = match &*solution.location() {
            "Vertex" if is_whole => (Location::Vertices, zone.counts.clone()),
            "CellCenter" if is_whole && zone.is_structured => {
                (Location::Cells, zone.counts.iter().map(|count| count - 1).collect())
            }
            "CellCenter" if is_whole => (Location::Cells, vec![zone.cells.len()]),
            _ => {
                unused.push(solution.name);
                continue;
            }
        };
        let rind = rind(&solution)?;
        for array in solution.take_all("DataArray_t") {
            let (name, whole_numbers) = (array.name.clone(), matches!(array.data, Data::I32(_) | Data::I64(_)));
            let values = core(array, &counts, &rind).map_err(|error| error.within(&solution.name))?;
            let field = Field { whole_numbers, ..Field::new(name, location, 1, values) };
            match fields.iter().position(|old| (&old.name, old.location) == (&field.name, location)) {
                Some(old) => stepped.push(std::mem::replace(&mut fields[old], field).name),
                None if fields.len() == MOST_FIELDS => fail!(Limit, "it has more than {MOST_FIELDS} fields"),
                None => fields.push(field),
            }
        }
    }
    Ok(fields)
}

/// Makes one field of the arrays of each vector and tensor.
fn grouped(arrays: Vec<Field>) -> Vec<Field> {
    let (mut arrays, mut fields) = (Vec::from_iter(arrays.into_iter().map(Some)), Vec::new());
    for at in 0..arrays.len() {
        let Some(array) = &arrays[at] else { continue };
        let parts = |suffixes: &[&str]| {
            let stem =
                suffixes.iter().find_map(|suffix| array.name.strip_suffix(suffix)).filter(|stem| !stem.is_empty())?;
            let is_part = |other: &Field, suffix: &str| {
                other.location == array.location && other.name.strip_prefix(stem) == Some(suffix)
            };
            let find = |suffix: &&str| {
                arrays.iter().position(|other| other.as_ref().is_some_and(|other| is_part(other, suffix)))
            };
            Some((stem.to_owned(), suffixes.iter().map(find).collect::<Option<Vec<usize>>>()?))
        };
        let ([tensor_3d, vector_3d], [tensor_2d, vector_2d]) = (suffixes(3), suffixes(2));
        let found = [tensor_3d, tensor_2d, vector_3d, vector_2d].into_iter().find_map(parts);
        let Some((name, places)) = found else {
            fields.extend(arrays[at].take());
            continue;
        };
        let parts: Vec<Field> = places.into_iter().filter_map(|place| arrays[place].take()).collect();
        let values =
            (0..parts[0].values.len()).flat_map(|row| parts.iter().map(move |part| part.values[row])).collect();
        fields.push(Field::new(name, parts[0].location, parts.len(), values));
    }
    fields
}
