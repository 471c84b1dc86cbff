//! What a metric asks of the layers: the spacing of the columns, the heights of their rows, and their number.

use super::params::*;
use crate::comm::Team;
use crate::mesh::{FaceLimits, Facet, Kept, NONE, Simplices};
use crate::metric::predict;
use crate::remesh::Count;
use crate::tensor::vector::{add_scaled, dot, norm, sub, unit};
use crate::tensor::{Point, Sym, simplex};
use crate::walls::{WallPoint, WallSizes, inward_normal, tangential_part, with_normal_size};

/// The metric on the old mesh, in coordinates that follow the walls.
///
/// Each vertex splits its tensor by its own wall normal, and only the parts are interpolated. Whole tensors that are
/// stretched ten thousand times and turn with the wall would blend into something that neither vertex asked for.
pub(crate) struct Plan<'a, const D: usize> {
    mesh: &'a Simplices<D>,
    metric: &'a [Sym<D>],
    pub(super) sizes: &'a WallSizes<D>,
    /// The bounds from the boundary's curvature, at some vertices.
    limits: &'a [(u32, Sym<D>)],
    /// At each vertex, the tangential part of the metric, and its normal size over the wall's bound on it.
    tangential: Vec<Sym<D>>,
    normal_shares: Vec<f64>,
    /// The factor on all sizes by which a count is met.
    scale: f64,
    /// Whether the sizes round the layers are graded from the columns' spacing. A host's own metric is not.
    pub is_graded: bool,
    /// Whether the bounds from the curvature may give way to a count, and the factor on their sizes.
    pub may_widen: bool,
    pub turn_factor: f64,
    /// They bound the stretching of the wall's facets and of the cells outside the layers.
    pub face_limits: FaceLimits,
}

/// The plan at one point.
struct Sample<const D: usize> {
    cell: u32,
    tangential: Sym<D>,
    normal_share: f64,
    distance: f64,
}

/// The column that would stand on the middle of one facet of the old wall.
struct PlannedColumn<const D: usize> {
    /// The metric of the scaffold on the facet.
    metric: Sym<D>,
    rows: usize,
    thickness: f64,
    spacing: f64,
}

impl<const D: usize> PlannedColumn<D> {
    /// The share of its spacing, and so of its thickness, that the column keeps where gradation gives `graded`.
    fn narrowing(&self, graded: &Sym<D>, normal: Point<D>) -> f64 {
        (spacing_and_density(&tangential_part(graded, normal)).0 / self.spacing).min(1.0)
    }
}

/// The metric of the scaffold, and the size of the whole new mesh that it leads to.
pub(crate) struct ScaffoldMetric<const D: usize> {
    pub tensors: Vec<Sym<D>>,
    pub vertices: f64,
    pub cells: f64,
    /// The factor on the sizes of the metric.
    pub scale: f64,
}

impl<const D: usize> ScaffoldMetric<D> {
    /// The planned number over the one that is wanted.
    fn ratio_to(&self, count: Count) -> f64 {
        match count {
            Count::Vertices(wanted) => self.vertices / wanted as f64,
            Count::Cells(wanted) => self.cells / wanted as f64,
        }
    }

    /// The number that the plan needs, if that is too far above `count` for the cells outside the layers to make up.
    pub fn needed(&self, count: Count) -> Option<f64> {
        let planned = if matches!(count, Count::Cells(_)) { self.cells } else { self.vertices };
        (self.ratio_to(count) > HOPELESS_EXCESS).then_some(planned)
    }
}

/// The smallest size, and the vertices in a unit of area, that a tensor of rank `D - 1` asks for on a wall.
fn spacing_and_density<const D: usize>(tangential: &Sym<D>) -> (f64, f64) {
    let (trace, squares) = (tangential.trace(), tangential.contract(tangential));
    if D == 2 {
        return (trace.sqrt().recip(), trace.sqrt());
    }
    let largest = 0.5 * trace + (0.5 * squares - 0.25 * trace * trace).max(0.0).sqrt();
    let determinant = (0.5 * (trace * trace - squares)).max(0.0);
    (largest.sqrt().recip(), determinant.sqrt() / (2.0 * simplex::unit_volume::<2>()))
}

impl<'a, const D: usize> Plan<'a, D> {
    /// `metric` must be within the bounds of `sizes`.
    pub fn new(
        mesh: &'a Simplices<D>,
        metric: &'a [Sym<D>],
        sizes: &'a WallSizes<D>,
        limits: &'a [(u32, Sym<D>)],
        team: Team,
    ) -> Self {
        let tangential = team.map(metric.len(), |v| tangential_part(&metric[v], sizes.bounds[v].normal));
        let normal_shares =
            team.map(metric.len(), |v| (metric[v].form(sizes.bounds[v].normal).sqrt() * sizes.bounds[v].most).recip());
        Self {
            mesh,
            metric,
            sizes,
            limits,
            tangential,
            normal_shares,
            scale: 1.0,
            is_graded: false,
            may_widen: false,
            turn_factor: 1.0,
            face_limits: FaceLimits::default(),
        }
    }

    /// The scaffold's metric. With a `count`, all sizes are first scaled so that the new mesh comes near it, by a
    /// factor of `most_scale` at most.
    pub fn scaffold(
        &mut self,
        count: Option<Count>,
        most_scale: f64,
        is_hybrid: bool,
        kept: &Kept,
        team: Team,
    ) -> ScaffoldMetric<D> {
        let Some(count) = count else { return self.at_scale(is_hybrid, kept, team) };
        let planned = self.scaled_to(count, most_scale, is_hybrid, kept, team);
        if planned.needed(count).is_none() || !self.may_widen || self.limits.is_empty() || self.turn_factor > 1.0 {
            return planned;
        }
        (self.turn_factor, self.scale) = (WIDER_TURN, 1.0);
        self.scaled_to(count, most_scale, is_hybrid, kept, team)
    }

    fn scaled_to(
        &mut self,
        count: Count,
        most_scale: f64,
        is_hybrid: bool,
        kept: &Kept,
        team: Team,
    ) -> ScaffoldMetric<D> {
        let mut planned = self.at_scale(is_hybrid, kept, team);
        let excess = |planned: &ScaffoldMetric<D>| planned.ratio_to(count).ln();
        // The logarithm of the count falls with that of the scale at this rate: at most D, and less in the layers.
        let mut rate = D as f64 - LAYER_RATE_LOSS;
        for _ in 0..COUNT_STEPS {
            let before = excess(&planned);
            let step =
                (before / rate).clamp(-LARGEST_COUNT_STEP, LARGEST_COUNT_STEP).min((most_scale / self.scale).ln());
            if before.abs() < COUNT_TOLERANCE || step.abs() < f64::EPSILON.sqrt() {
                break;
            }
            self.scale *= step.exp();
            planned = self.at_scale(is_hybrid, kept, team);
            rate = ((before - excess(&planned)) / step).clamp(LEAST_COUNT_RATE, D as f64);
        }
        planned
    }

    /// The bounds from the boundary's curvature, as far as they hold.
    pub fn widened_limits(&self) -> impl Iterator<Item = (u32, Sym<D>)> {
        self.limits.iter().map(|&(vertex, limit)| (vertex, limit * self.turn_factor.powi(-2)))
    }

    /// The height of the row that starts `height` above a wall, at `point` of the old mesh near `cell`; and the cell
    /// that holds the point. `first` and `last` are the heights of the column's first row and of its last so far.
    pub(super) fn row_height(&self, cell: u32, point: Point<D>, height: f64, first: f64, last: f64) -> (f64, u32) {
        let sample = self.sample(cell, point);
        (self.next_height(&sample, height, first, last), sample.cell)
    }

    /// The distance of a point from the nearest wall, if that lies ahead in `direction`, as across a gap. It is found
    /// exactly, since a coarse old mesh may have no vertex in the middle of the gap.
    pub(super) fn gap_ahead(&self, point: Point<D>, direction: Point<D>) -> f64 {
        let is_ahead = |wall: &WallPoint<D>| dot(sub(wall.point, point), direction) >= GAP_COSINE * wall.distance;
        self.sizes.distance.nearest(point, [0.0; D]).filter(is_ahead).map_or(f64::INFINITY, |wall| wall.distance)
    }

    /// The simplex of the old mesh on one of the facets that `sizes` knows.
    pub(super) fn cell_on(&self, wall_facet: u32) -> u32 {
        self.mesh.facets[self.sizes.distance.facets[wall_facet as usize] as usize].cells[0]
    }

    fn next_height(&self, sample: &Sample<D>, height: f64, first: f64, last: f64) -> f64 {
        let growth = self.sizes.growth;
        let wanted = sample.normal_share * self.sizes.largest(first, height);
        // A share of one means that only the growth ratio bounds the row.
        let wanted = if sample.normal_share < AT_BOUND { wanted } else { f64::INFINITY };
        wanted.min(self.sizes.largest_row(first, height + 0.5 * last)).max(first).max(last / growth).min(last * growth)
    }

    fn sample(&self, start: u32, point: Point<D>) -> Sample<D> {
        let found = self.mesh.walk(start, point);
        let (weights, vertices) = (found.clamped(), &self.mesh.cells[found.cell as usize][..=D]);
        let mut sample = Sample { cell: found.cell, tangential: Sym::ZERO, normal_share: 0.0, distance: 0.0 };
        let mut total = 0.0;
        for (vertex, weight) in vertices.iter().map(|&vertex| vertex as usize).zip(weights) {
            let (share, wall) = (self.normal_shares[vertex], &self.sizes.vertices[vertex]);
            sample.normal_share += weight * if share < AT_BOUND { (share * self.scale).min(1.0) } else { 1.0 };
            sample.distance += weight * wall.nearest.distance;
            let weight = wall.tangential_weight(weight);
            sample.tangential += self.tangential[vertex] * weight;
            total += weight;
        }
        sample.tangential = sample.tangential * (total * self.scale * self.scale).recip();
        sample
    }

    /// Follows a column from the middle of a facet until its rows are as high as it is wide. Its spacing is that of
    /// the mean tangential metric over its rows, as each row's error goes with the square of that spacing.
    fn estimate(&self, facet: &Facet, limits: &[Sym<D>]) -> PlannedColumn<D> {
        let vertices = facet.vertices[..D].iter().map(|&vertex| vertex as usize);
        let share = 1.0 / D as f64;
        let foot = vertices.clone().fold([0.0; D], |sum, vertex| add_scaled(sum, share, self.mesh.points[vertex]));
        let first = vertices.clone().map(|vertex| share * self.sizes.bounds[vertex].least).sum::<f64>();
        let normal = unit(inward_normal(self.mesh, facet));
        let limit = tangential_part(&vertices.fold(Sym::ZERO, |sum, vertex| sum + limits[vertex] * share), normal);
        let least_spacing = spacing_and_density(&limit).0;

        let mut sample = self.sample(facet.cells[0], foot);
        let (mut sum, mut rows, mut thickness, mut last) = (sample.tangential, 1, first, first);
        let mut is_cut_short = false;
        while rows < MOST_ROWS {
            sample = self.sample(sample.cell, add_scaled(foot, thickness, normal));
            let height = self.next_height(&sample, thickness, first, last);
            let spacing = spacing_and_density(&(sum * (1.0 / rows as f64))).0.min(least_spacing);
            is_cut_short = match self.face_limits.non_orthogonality {
                Some(_) => self.gap_ahead(add_scaled(foot, thickness, normal), normal) < PAST_MIDDLE * thickness,
                None => thickness > spacing && sample.distance < PAST_MIDDLE * thickness,
            };
            if height > LAST_ASPECT * spacing || is_cut_short {
                break;
            }
            sum += sample.tangential;
            (rows, thickness, last) = (rows + 1, thickness + height, height);
        }
        let mut tangential = tangential_part(&(sum * (1.0 / rows as f64)), normal);
        if let Some(aspect) = self.face_limits.max_aspect(D).filter(|_| is_cut_short) {
            // The simplices between two layers that meet are as wide as the columns, and about as high as the last row.
            let finest = Sym::isotropic((GAP_ASPECT_SHARE * aspect * last).powi(-2));
            tangential = tangential_part(&finest.intersect(&tangential), normal);
        }
        let spacing = spacing_and_density(&tangential).0.min(least_spacing);
        let metric = tangential + Sym::outer(normal) * (SCAFFOLD_HEIGHT * spacing).powi(-2);
        // Rounding may have left the tensor singular along the wall, where the metric asks for next to nothing.
        let metric = metric + Sym::isotropic(metric.trace() * f64::EPSILON.sqrt());
        PlannedColumn { metric: metric.intersect(&limit), rows, thickness, spacing }
    }

    /// The coarsest metric at a `distance` from a wall, on which the scaffold has the metric `on_wall`.
    fn grown(&self, on_wall: &Sym<D>, normal: Point<D>, distance: f64) -> Sym<D> {
        let spacing = spacing_and_density(&tangential_part(on_wall, normal)).0;
        let beyond = (distance - NEAR_FIELD * self.sizes.distance.extent()).max(0.0);
        let growth = OUTER_GROWTH * (distance - beyond) + FAR_GROWTH * beyond;
        with_normal_size(on_wall, normal, spacing).map(|value| (value.sqrt().recip() + growth).powi(-2))
    }

    fn at_scale(&self, is_hybrid: bool, kept: &Kept, team: Team) -> ScaffoldMetric<D> {
        let (mesh, count) = (self.mesh, self.metric.len());
        let facets: Vec<&Facet> =
            self.sizes.distance.facets.iter().map(|&facet| &mesh.facets[facet as usize]).collect();
        let mut limits = vec![Sym::ZERO; count];
        for (vertex, limit) in self.widened_limits() {
            limits[vertex as usize] =
                if limit.trace() > limits[vertex as usize].trace() { limit } else { limits[vertex as usize] };
        }
        // A baffle, and a wall under frozen cells, get no columns.
        let has_columns = |facet: &Facet| facet.cells[1] == NONE && !kept.has(facet.cells[0]);
        let estimates =
            team.map_costly(facets.len(), |at| has_columns(facets[at]).then(|| self.estimate(facets[at], &limits)));
        let planned: Vec<(&Facet, &PlannedColumn<D>)> =
            facets.iter().zip(&estimates).filter_map(|(facet, estimate)| Some((*facet, estimate.as_ref()?))).collect();
        let (on_wall, holders) = self.wall_metric(&planned);

        let tensors = team.map(count, |vertex| {
            let nearest = &self.sizes.vertices[vertex].nearest;
            let facet = facets[nearest.facet as usize];
            let corners = facet.vertices[..D].iter().zip(nearest.weights);
            let below = corners.fold(Sym::ZERO, |sum, (&corner, weight)| sum + on_wall[corner as usize] * weight);
            let (own, normal) = (self.metric[vertex] * self.scale.powi(-2), unit(inward_normal(mesh, facet)));
            self.face_limits.impose(&match &estimates[nearest.facet as usize] {
                _ if holders[vertex] > 0.0 => on_wall[vertex],
                Some(estimate) if nearest.distance < estimate.thickness * estimate.narrowing(&below, normal) => below,
                Some(_) if self.is_graded => own.intersect(&self.grown(&below, normal, nearest.distance)),
                _ => own,
            })
        });
        let outside = predict(mesh, kept, &tensors, team);
        let (mut vertices, mut cells) = (outside.vertices, outside.cells);
        for (facet, estimate) in planned {
            let [more_vertices, more_cells] = self.added_counts(facet, estimate, &on_wall, is_hybrid);
            vertices += more_vertices;
            cells += more_cells;
        }
        ScaffoldMetric { tensors, vertices: vertices.max(1.0), cells: cells.max(1.0), scale: self.scale }
    }

    /// The scaffold's graded metric at the vertices of the `planned` facets, and the number of those at each vertex.
    fn wall_metric(&self, planned: &[(&Facet, &PlannedColumn<D>)]) -> (Vec<Sym<D>>, Vec<f64>) {
        let count = self.metric.len();
        let (mut on_wall, mut holders) = (vec![Sym::ZERO; count], vec![0.0_f64; count]);
        for (facet, estimate) in planned {
            for &vertex in &facet.vertices[..D] {
                on_wall[vertex as usize] += estimate.metric;
                holders[vertex as usize] += 1.0;
            }
        }
        for (sum, holders) in on_wall.iter_mut().zip(&holders) {
            *sum = self.face_limits.impose(&(*sum * holders.max(1.0).recip()));
        }
        grade_along_wall(self.mesh, &planned.iter().map(|pair| pair.0).collect::<Vec<_>>(), &mut on_wall);
        (on_wall, holders)
    }

    /// The vertices and the cells that the columns on a facet add to the scaffold, less those that they displace.
    fn added_counts(
        &self,
        facet: &Facet,
        estimate: &PlannedColumn<D>,
        on_wall: &[Sym<D>],
        is_hybrid: bool,
    ) -> [f64; 2] {
        let normal = inward_normal(self.mesh, facet);
        let (area, normal) = (norm(normal) / (D - 1) as f64, unit(normal));
        let density = |&vertex: &u32| spacing_and_density(&tangential_part(&on_wall[vertex as usize], normal)).1;
        let columns =
            area * facet.vertices[..D].iter().map(|vertex| density(vertex).ln() / D as f64).sum::<f64>().exp();
        let displaced = estimate.thickness * estimate.metric.form(normal).sqrt();
        let narrowing = estimate.narrowing(&on_wall[facet.vertices[0] as usize], normal);
        let rows = (estimate.rows as f64 + narrowing.ln() / self.sizes.growth.ln()).max(1.0);
        // A row has one segment, or two triangles, for each column, and each is the base of one cell or of D.
        let (simplices, hybrid) = ((D * (D - 1)) as f64, (D - 1) as f64);
        [
            columns * (rows - displaced),
            columns * (rows * if is_hybrid { hybrid } else { simplices } - displaced * simplices),
        ]
    }
}

/// Bounds the growth of the sizes along the wall, as the metric's own gradation does in the volume (Alauzet, 2010).
fn grade_along_wall<const D: usize>(mesh: &Simplices<D>, facets: &[&Facet], metric: &mut [Sym<D>]) {
    // The last sweep in which each vertex changed.
    let mut changed = vec![0; metric.len()];
    for sweep in 1..=GRADATION_SWEEPS {
        let mut is_settled = true;
        for at in 0..facets.len() {
            let vertices = &facets[if sweep % 2 == 0 { at } else { facets.len() - 1 - at }].vertices[..D];
            for (from, to) in
                (0..D).flat_map(|i| (1..D).map(move |j| (vertices[i] as usize, vertices[(i + j) % D] as usize)))
            {
                if changed[from] + 1 < sweep {
                    continue;
                }
                let length = metric[from].form(sub(mesh.points[to], mesh.points[from])).sqrt();
                let finer = metric[to].intersect(&(metric[from] * (1.0 + length * WALL_GRADATION.ln()).powi(-2)));
                if finer.density() > GRADATION_CHANGE * metric[to].density() {
                    (metric[to], changed[to], is_settled) = (finer, sweep, false);
                }
            }
        }
        if is_settled {
            break;
        }
    }
}
