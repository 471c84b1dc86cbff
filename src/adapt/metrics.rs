//! From fields to derivatives, an estimate and a metric; and the host's own metrics.

use std::borrow::Cow;

use super::geometry::HeldGeometry;
use super::options::selection::{self, Choice};
use super::state::MetricState;
use super::summary::{MetricReport, Summary};
use super::{Adapter, Change, Inputs, Stage, dispatch, memory};
use crate::comm::{checkpoint, fallibly};
use crate::error::{Result, fail};
use crate::estimate::{self, ErrorModel, Estimate, Source};
use crate::geometry::{Periodic, sharp_corners};
use crate::mesh::{self, Field, Location};
use crate::metric::{self, Constraints, Layout, PeriodicPairs, Size, SizedMetric};
use crate::recovery::recover;
use crate::remesh::Count;
use crate::tensor::Sym;

/// A metric, and what the remesher may know of where it came from.
pub(crate) struct Metric<const D: usize> {
    pub tensors: Vec<Sym<D>>,
    /// The error model's tensors; or empty.
    pub guide: Vec<Sym<D>>,
    /// The size that was asked for, if the metric has it.
    pub size: Option<Size>,
    /// It is the mesh's implied metric, unchanged, so a remesh only mends the cells.
    pub is_implied: bool,
}

impl<const D: usize> Metric<D> {
    pub fn plain(tensors: Vec<Sym<D>>) -> Self {
        Self { tensors, guide: vec![], size: None, is_implied: false }
    }

    /// The number of vertices or cells that the remesher is to meet, if one was asked for.
    pub fn count(&self) -> Option<Count> {
        count_of(self.size?)
    }
}

/// The number of vertices or cells in a size, if it is one.
pub(crate) fn count_of(size: Size) -> Option<Count> {
    match size {
        Size::Vertices(count) => Some(Count::Vertices(count as usize)),
        Size::Cells(count) => Some(Count::Cells(count as usize)),
        _ => None,
    }
}

/// The size that a count is.
pub(crate) fn size_for(count: Count) -> Size {
    match count {
        Count::Vertices(count) => Size::Vertices(count as u64),
        Count::Cells(count) => Size::Cells(count as u64),
    }
}

impl Adapter {
    /// The gradient of each component in `fields`, a list as for [`Self::compute_metric`], at the vertices.
    pub fn gradients(&mut self, fields: &str) -> Result<Vec<Field>> {
        self.derivatives(fields, false)
    }

    /// The Hessian of each component in `fields`, a list as for [`Self::compute_metric`], at the vertices.
    pub fn hessians(&mut self, fields: &str) -> Result<Vec<Field>> {
        self.derivatives(fields, true)
    }

    fn derivatives(&mut self, fields: &str, second: bool) -> Result<Vec<Field>> {
        let name = if second { "hessians" } else { "gradients" };
        let found = self.collective_query(format_args!("{name} of {fields:?}"), |adapter| {
            adapter.check()?;
            dispatch!(adapter, stage => stage.derivatives(&adapter.inputs, fields, second))
        })?;
        Ok(self.inputs.completed(self.restricted_to_part(found)))
    }

    /// The interpolation error of `fields`, a list as for [`Self::compute_metric`], in the norm of the option `norm`.
    ///
    /// It is in the field's units for one scalar. Otherwise each scalar or vector is divided by its range, and they add.
    pub fn estimate(&mut self, fields: &str) -> Result<f64> {
        self.collective(format_args!("estimate of {fields:?}"), |adapter| {
            adapter.check()?;
            dispatch!(adapter, stage => {
                let Estimate { value, indicators, .. } = stage.estimate(&adapter.inputs, fields)?;
                adapter.summary.estimated(&adapter.inputs, value, indicators, adapter.inputs.options.norm);
                Ok(value)
            })
        })
    }

    /// The error in each cell, from the last estimate or computed metric on this mesh.
    pub fn indicators(&self) -> Result<&[f64]> {
        if self.summary.mesh.indicators.is_empty() && !(self.is_distributed() && self.mesh().cells.is_empty()) {
            fail!(Order, "there are no indicators for this mesh: estimate the error, or compute a metric, first");
        }
        Ok(&self.summary.mesh.indicators)
    }

    /// Computes the metric of the given size that makes the error of `fields` least.
    ///
    /// `fields` is a list with commas, each item `NAME[:COMPONENT][=WEIGHT]`, as in `"Density,Momentum:2=0.5"`. A name
    /// matches in any letter case, or is the field's number. Numbers and components count from 1, and `x`, `y` and `z`
    /// are components too. With one field, the list may be empty. It may name [derived fields](Self::derived_field).
    pub fn compute_metric(&mut self, fields: &str, size: Size) -> Result<()> {
        self.collective(format_args!("compute_metric of {fields:?} for {size:?}"), |adapter| {
            size.check()?;
            adapter.check()?;
            let size = adapter.inputs.own_size(size);
            dispatch!(adapter, stage => {
                let Estimate { value, indicators, model } = stage.estimate(&adapter.inputs, fields)?;
                let report = stage.optimise(&adapter.inputs, model, size)?;
                adapter.summary.estimated(&adapter.inputs, value, indicators, adapter.inputs.options.norm);
                adapter.summary.sized(&adapter.inputs, size, report);
            });
            Ok(())
        })
    }

    /// Computes the metric that the mesh implies: that of its present sizes, stretching and directions.
    /// [`Self::adjust_metric`] can then scale it, for a finer or coarser mesh of the same kind. If the options ask for
    /// wall layers, it leaves out the present ones.
    pub fn compute_implied_metric(&mut self) -> Result<()> {
        self.collective(format_args!("compute_implied_metric"), |adapter| {
            adapter.check()?;
            dispatch!(adapter, stage => stage.metrics.metric = Some(stage.implied_metric(&adapter.inputs)?));
            adapter.invalidate(Change::Metric);
            Ok(())
        })
    }

    /// A copy of the metric, as a field of tensors at the vertices. After a remesh it is on the new mesh.
    pub fn metric(&self) -> Result<Field> {
        fallibly(self.demand(), || {
            let mut field = match self.inputs.mesh.dim {
                3 => tensor_field("metric".into(), self.stage_3d.metric()?.tensors.iter()),
                _ => tensor_field("metric".into(), self.stage_2d.metric()?.tensors.iter()),
            };
            self.inputs.copy_to_duplicates(&mut field.values, field.components);
            Ok(field)
        })
    }

    /// The metric's values at each vertex in turn, as another program takes them.
    pub fn metric_as(&self, layout: Layout) -> Result<Vec<f64>> {
        Ok(layout.arrange(self.inputs.mesh.dim, &self.metric()?.values))
    }

    /// As [`Self::set_metric`], from values as another program has them.
    pub fn set_metric_as(&mut self, layout: Layout, values: &[f64]) -> Result<()> {
        fallibly(self.demand(), || {
            self.require_mesh()?;
            checkpoint(size_of_val(values));
            let (components, values) = layout.gather(&self.inputs.mesh, values)?;
            self.set_metric(components, &values)
        })
    }

    /// Sets a metric of the host's own: at each vertex a size (`components` is 1), or a tensor (3 or 6).
    pub fn set_metric(&mut self, components: usize, values: &[f64]) -> Result<()> {
        fallibly(self.demand(), || {
            self.require_mesh()?;
            checkpoint(size_of_val(values));
            dispatch!(self, stage => {
                stage.metrics.metric = Some(Metric::plain(metric::from_values(&self.inputs.mesh, values, components, self.inputs.team()?)?));
            });
            self.invalidate(Change::Metric);
            Ok(())
        })
    }

    /// Takes a metric as [`Self::set_metric`] does, and makes the present one, and those computed later on this mesh,
    /// at least as fine in every direction. Call it before [`Self::compute_metric`] for the count to hold.
    pub fn intersect_metric(&mut self, components: usize, values: &[f64]) -> Result<()> {
        fallibly(self.demand(), || {
            if self.is_distributed() { self.require_mesh() } else { self.check() }?;
            dispatch!(self, stage => stage.intersect(&self.inputs, components, values))?;
            self.invalidate(Change::Metric);
            Ok(())
        })
    }

    /// Bounds and grades the present metric by the [metric's options](super::OptionGroup::Metric) that have been
    /// set, and scales it to `size` if there is one. With neither, it stays as it is.
    pub fn adjust_metric(&mut self, size: Option<Size>) -> Result<()> {
        self.collective(format_args!("adjust_metric to {size:?}"), |adapter| {
            adapter.check()?;
            dispatch!(adapter, stage => stage.adjust(&adapter.inputs, &mut adapter.summary, size.map(|size| adapter.inputs.own_size(size))))
        })
    }

    /// Forgets the metric, the accumulated steps, the windows of time, and what [`Self::intersect_metric`] gave.
    pub fn clear_metric(&mut self) {
        self.stage_2d.metrics = MetricState { assessed: self.stage_2d.metrics.assessed.take(), ..Default::default() };
        self.stage_3d.metrics = MetricState { assessed: self.stage_3d.metrics.assessed.take(), ..Default::default() };
        self.unsteady = Default::default();
        self.invalidate(Change::Metric);
    }
}

fn tensor_field<'a, const D: usize>(name: String, tensors: impl ExactSizeIterator<Item = &'a Sym<D>>) -> Field {
    checkpoint(tensors.len() * size_of::<Sym<D>>());
    let mut values = Vec::with_capacity(tensors.len() * Sym::<D>::COMPONENTS);
    tensors.for_each(|tensor| values.extend(tensor.components()));
    Field::new(name, Location::Vertices, Sym::<D>::COMPONENTS, values)
}

pub(crate) fn twins<const D: usize>(periodic: &[Periodic<D>]) -> Vec<PeriodicPairs<'_, D>> {
    periodic.iter().map(|pair| PeriodicPairs { rotation: pair.rotation, pairs: &pair.twins }).collect()
}

impl<const D: usize> Stage<D> {
    pub fn metric(&self) -> Result<&Metric<D>> {
        let Some(metric) = &self.metrics.metric else {
            fail!(Order, "there is no metric for this mesh: compute one, or set one, first");
        };
        Ok(metric)
    }

    /// The metric that the mesh implies, made at least as fine as those that the host gave to intersect with.
    pub fn implied_metric(&self, inputs: &Inputs) -> Result<Metric<D>> {
        inputs.admit("the implied metric", memory::ESTIMATE)?;
        let team = inputs.team()?;
        team.report("metric", 0.0)?;
        let mut tensors = metric::implied(&inputs.mesh, &self.cache.simplices, team);
        if let Some(walls) = inputs.sized_walls(&self.cache.simplices)? {
            tensors = walls.sizes.without_old_layers(&tensors, team);
        }
        for (tensor, given) in tensors.iter_mut().zip(&self.metrics.intersection) {
            *tensor = tensor.intersect(given);
        }
        inputs.tell(format_args!("metric: that of the present sizes"));
        Ok(Metric { is_implied: self.metrics.intersection.is_empty(), ..Metric::plain(tensors) })
    }

    /// The chosen components at the vertices.
    pub fn nodal<'a>(&self, inputs: &Inputs, field: &'a Field, choice: &Choice) -> Result<Cow<'a, [f64]>> {
        let values = match field.location {
            Location::Vertices => Cow::from(&field.values),
            Location::Cells => Cow::from(mesh::to_vertices(&self.cache.simplices, field, inputs.team()?)),
        };
        if choice.components.len() == field.components {
            return Ok(values);
        }
        Ok(values.chunks_exact(field.components).flat_map(|all| &all[choice.components.clone()]).copied().collect())
    }

    fn derivatives(&self, inputs: &Inputs, list: &str, second: bool) -> Result<Vec<Field>> {
        inputs.admit("recovery", memory::ESTIMATE)?;
        let (team, known, mut fields) = (inputs.team()?, inputs.fields_for(list)?, Vec::new());
        for choice in selection::parse(&known, list)? {
            team.report("recovery", 0.0)?;
            let (field, width) = (&known[choice.field], choice.components.len());
            let values = self.nodal(inputs, field, &choice)?;
            let found = recover(&self.cache.simplices, &values, width, inputs.options.recovery, team);
            for (place, component) in choice.components.enumerate() {
                let number = if field.components == 1 { String::new() } else { format!("_{}", component + 1) };
                let name = format!("{}{number}_{}", field.name, if second { "hessian" } else { "gradient" });
                fields.push(if second {
                    tensor_field(name, found.hessians.iter().skip(place).step_by(width))
                } else {
                    let values = found.gradients.iter().skip(place).step_by(width).flatten().copied().collect();
                    Field::new(name, Location::Vertices, D, values)
                });
            }
        }
        Ok(fields)
    }

    pub fn estimate(&self, inputs: &Inputs, list: &str) -> Result<Estimate<D>> {
        let known = inputs.fields_for(list)?;
        let choices = selection::parse(&known, list)?;
        let components: usize = choices.iter().map(|choice| choice.components.len()).sum();
        inputs
            .admit("an estimate", memory::ESTIMATE.plus(components.saturating_sub(1) as f64, memory::EACH_COMPONENT))?;
        let values = choices.iter().map(|choice| self.nodal(inputs, &known[choice.field], choice));
        let values = values.collect::<Result<Vec<_>>>()?;
        let sources: Vec<Source> = (choices.iter().zip(&values))
            .map(|(choice, values)| Source { values, components: choice.components.len(), weight: choice.weight })
            .collect();
        estimate::hessian(&self.cache.simplices, &sources, inputs.options.norm, inputs.options.recovery, inputs.team()?)
    }

    /// Makes the model's best metric the present one.
    pub fn optimise(&mut self, inputs: &Inputs, mut model: ErrorModel<D>, size: Size) -> Result<MetricReport> {
        self.bound_shocks(inputs, &mut model)?;
        let (simplices, options, team) = (&self.cache.simplices, &inputs.options, inputs.team()?);
        let (walls, periodic) = (inputs.walls(simplices)?, inputs.periodic(&inputs.mesh, simplices)?);
        let [boundary_sizes, region_sizes] = &inputs.sizes(simplices)?;
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, simplices)?;
        let surface = renewal.surface(self.geometry.as_ref());
        let attachment = surface.attach(&inputs.mesh, simplices, team)?;
        let (kept, sized_walls) = (&inputs.kept(simplices)?, inputs.sized_walls(simplices)?);
        if let Some(walls) = sized_walls.as_ref().filter(|_| inputs.makes_columns()) {
            walls.sizes.follow_walls(simplices, &mut model.tensors, team);
            walls.sizes.follow_walls(simplices, &mut model.absolute, team);
        }
        let frozen = inputs.frozen_sizes(&inputs.mesh, simplices, kept)?;
        let constraints = Constraints {
            frozen: frozen.as_ref(),
            kept,
            walls: &[],
            metric: &self.metrics.intersection,
            region_sizes,
            boundary_sizes,
            limits: &surface.size_limits(simplices, &attachment, &options.surface, team),
            // A fan of columns resolves a sharp corner.
            corners: &if options.sharp_corners && !inputs.makes_columns() {
                sharp_corners(simplices, &attachment, &walls)
            } else {
                vec![]
            },
            twins: &twins(&periodic),
        };
        let settings = &options.metric_settings(D, inputs.makes_columns());
        let make =
            |size, constraints: &Constraints<D>| metric::optimal(simplices, &model, size, settings, constraints, team);
        let SizedMetric { tensors, reached } =
            inputs.metric_with_walls(simplices, sized_walls.as_ref(), size, &constraints, true, &make)?;
        let walls = sized_walls.map(|walls| walls.present_figures(simplices, team));
        renewal.commit(&mut self.geometry);
        self.metrics.metric =
            Some(Metric { guide: model.tensors, size: reached.is_none().then_some(size), ..Metric::plain(tensors) });
        Ok(MetricReport { reached, walls })
    }

    fn intersect(&mut self, inputs: &Inputs, components: usize, values: &[f64]) -> Result<()> {
        let team = inputs.team()?;
        let given = metric::from_values(&inputs.mesh, values, components, team)?;
        self.metrics.check_count(given.len())?;
        let finer = |old: &[Sym<D>]| team.map(given.len(), |vertex| old[vertex].intersect(&given[vertex]));
        let metric = self.metrics.metric.as_ref().map(|metric| Metric::plain(finer(&metric.tensors)));
        let intersection = if self.metrics.intersection.is_empty() { given } else { finer(&self.metrics.intersection) };
        (self.metrics.metric, self.metrics.intersection) = (metric, intersection);
        Ok(())
    }

    /// Does `work` with the settings and constraints that apply to a metric which is scaled but keeps its shape.
    pub fn with_given_limits<T>(
        &self,
        inputs: &Inputs,
        work: &mut dyn FnMut(&metric::Settings, &Constraints<D>) -> Result<T>,
    ) -> Result<T> {
        let (simplices, options) = (&self.cache.simplices, &inputs.options);
        let gradation = options.metric.gradation.filter(|_| options.gradation_given);
        let [boundary_sizes, region_sizes] = &inputs.sizes(simplices)?;
        let periodic = inputs.periodic(&inputs.mesh, simplices)?;
        let (twins, kept) = (&twins(&periodic), &inputs.kept(simplices)?);
        let frozen = inputs.frozen_sizes(&inputs.mesh, simplices, kept)?;
        let constraints = Constraints {
            frozen: frozen.as_ref(),
            metric: &self.metrics.intersection,
            region_sizes,
            boundary_sizes,
            twins,
            kept,
            ..Default::default()
        };
        work(&metric::Settings { gradation, ..options.metric_settings(D, inputs.makes_columns()) }, &constraints)
    }

    fn adjust(&mut self, inputs: &Inputs, summary: &mut Summary, size: Option<Size>) -> Result<()> {
        let (simplices, options, team) = (&self.cache.simplices, &inputs.options, inputs.team()?);
        let old = &self.metric()?.tensors;
        let is_graded = options.gradation_given && options.metric.gradation.is_some();
        let is_bounded = metric::Settings { gradation: None, ..options.metric_settings(D, inputs.makes_columns()) }
            != metric::Settings { gradation: None, ..Default::default() };
        let has_tag_sizes = inputs.sizes(simplices)?.iter().any(|sizes| !sizes.is_empty());
        let sized_walls = inputs.sized_walls(simplices)?;
        if !(is_graded || is_bounded || has_tag_sizes || size.is_some() || sized_walls.is_some()) {
            return Ok(());
        }
        let SizedMetric { tensors, reached } = self.with_given_limits(inputs, &mut |settings, constraints| {
            let Some(size) = size else {
                let walls = sized_walls.as_ref().map_or(&[][..], |walls| &walls.sizes.bounds);
                return metric::adjust(simplices, old, None, settings, &Constraints { walls, ..*constraints }, team);
            };
            let make = |size, constraints: &Constraints<D>| {
                metric::adjust(simplices, old, Some(size), settings, constraints, team)
            };
            inputs.metric_with_walls(simplices, sized_walls.as_ref(), size, constraints, false, &make)
        })?;
        let walls = sized_walls.map(|walls| walls.present_figures(simplices, team));
        self.metrics.metric = Some(Metric { size: size.filter(|_| reached.is_none()), ..Metric::plain(tensors) });
        match size {
            Some(size) => summary.sized(inputs, size, MetricReport { reached, walls }),
            None => summary.invalidate(Change::Metric),
        }
        Ok(())
    }
}
