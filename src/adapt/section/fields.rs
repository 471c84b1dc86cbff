//! The fields of a mesh of one layer, on its section and back. Nothing is lost on the way.

use crate::mesh::{Field, Frame, Location, OneLayer, rows_at};

/// A component across the layer is rounding error if it is below this share of the vector's largest.
const NEGLIGIBLE: f64 = 1e-9;

/// Where the vectors are among a field's components: one in each block, after so many scalars.
#[derive(Clone, Copy)]
pub(crate) struct Vectors {
    pub block: usize,
    pub after: usize,
}

impl Vectors {
    /// A vector; a gas's conserved variables; and the duals of an incompressible flow.
    const KNOWN: [Self; 3] = [Self { block: 3, after: 0 }, Self { block: 5, after: 1 }, Self { block: 4, after: 1 }];

    fn vector(self, block: &[f64]) -> [f64; 3] {
        std::array::from_fn(|k| block[self.after + k])
    }

    /// Those that lie in the plane everywhere. A 2D flow needs them with two components.
    fn find(field: &Field, frame: Frame) -> Option<Self> {
        Self::KNOWN.into_iter().filter(|known| field.components.is_multiple_of(known.block)).find(|known| {
            let vectors = || field.values.chunks_exact(known.block).map(|block| known.vector(block));
            let largest = vectors().flatten().fold(0.0, |largest: f64, part| largest.max(part.abs()));
            vectors().all(|vector| frame.out_of_plane(vector).abs() <= NEGLIGIBLE * largest)
        })
    }

    fn flatten(self, field: &Field, frame: Frame) -> Field {
        let mut values = Vec::with_capacity(field.values.len());
        for block in field.values.chunks_exact(self.block) {
            values.extend(
                block[..self.after].iter().chain(&frame.flatten(self.vector(block))).chain(&block[self.after + 3..]),
            );
        }
        Field { components: field.components / self.block * (self.block - 1), ..field.with_values(values) }
    }

    pub fn lift(self, field: &Field, frame: Frame) -> Field {
        let mut values = Vec::with_capacity(2 * field.values.len());
        for block in field.values.chunks_exact(self.block - 1) {
            let vector = frame.lift([block[self.after], block[self.after + 1]]);
            values.extend(block[..self.after].iter().chain(&vector).chain(&block[self.after + 2..]));
        }
        Field { components: field.components / (self.block - 1) * self.block, ..field.with_values(values) }
    }
}

struct Flattened {
    name: String,
    vectors: Option<Vectors>,
    /// If the values at the front differ from those at the back, the place of the field that holds them.
    front: Option<usize>,
}

/// How each of the host's fields stands in the section.
pub(super) struct FlatFields(Vec<Flattened>);

impl FlatFields {
    /// The section's fields are the host's, in their order, and after them the fronts that differ.
    pub fn new(fields: &[Field], layer: &OneLayer) -> (Self, Vec<Field>) {
        let sides = [0, 1].map(|side| layer.pairs.iter().map(|pair| pair[side]).collect::<Vec<u32>>());
        let (mut all, mut backs, mut fronts) = (Vec::new(), Vec::new(), Vec::new());
        for field in fields {
            let vectors = Vectors::find(field, layer.frame).filter(|_| !field.whole_numbers);
            let (mut flat, mut front) =
                (vectors.map_or_else(|| field.clone(), |known| known.flatten(field, layer.frame)), None);
            if field.location == Location::Vertices {
                let [at_back, at_front] = [0, 1].map(|side| rows_at(&flat.values, flat.components, &sides[side]));
                if at_back != at_front {
                    front = Some(fields.len() + fronts.len());
                    fronts.push(Field { name: format!("{} at the front", field.name), ..flat.with_values(at_front) });
                }
                flat.values = at_back;
            }
            backs.push(flat);
            all.push(Flattened { name: field.name.clone(), vectors, front });
        }
        backs.append(&mut fronts);
        (Self(all), backs)
    }

    /// The host's fields on a `layer` that was extruded from the mesh of these.
    pub fn lift(&self, flat: Vec<Field>, layer: &OneLayer) -> Vec<Field> {
        let on_layer = |(own, back): (&Flattened, &Field)| {
            let rows = |field: usize| flat[field].values.chunks_exact(back.components);
            let fronts = own.front.map_or(back.values.chunks_exact(back.components), rows);
            back.with_values(match back.location {
                Location::Cells => back.values.clone(),
                Location::Vertices => back
                    .values
                    .chunks_exact(back.components)
                    .zip(fronts)
                    .flat_map(|(a, b)| a.iter().chain(b))
                    .copied()
                    .collect(),
            })
        };
        self.lift_rows(self.0.iter().zip(&flat).map(on_layer).collect(), layer.frame)
    }

    /// Gives the vectors their third component again, in those fields that are the host's.
    pub fn lift_rows(&self, fields: Vec<Field>, frame: Frame) -> Vec<Field> {
        let lifted = |field: Field| {
            let own = self.0.iter().find(|own| own.name == field.name)?;
            Some(own.vectors.map(|vectors| vectors.lift(&field, frame)).unwrap_or(field))
        };
        fields.into_iter().filter_map(lifted).collect()
    }
}
