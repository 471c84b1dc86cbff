//! What a format works with besides the data.

use std::path::Path;

use crate::comm::{self, Team};
use crate::error::{Result, fail};
use crate::mesh::Mesh;

/// The choices that an extension leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub encoding: Encoding,
    /// Gmsh's format 2.2, rather than 4.1.
    pub old_gmsh: bool,
    /// The version of a binary Medit file; `None` for the lowest that loses nothing.
    pub medit_version: Option<u8>,
    pub metric_form: MetricForm,
    /// CGNS's encoding ADF, rather than HDF5.
    pub adf: bool,
    /// Empty to find it, or `none`.
    pub tag_array: ArrayName,
    /// The one zone to read, counted from 1; or 0 for all.
    pub zone: usize,
    pub moved_grid: bool,
    /// Set while a mesh is read for its own sake, and not for its fields or as a geometry.
    pub needs_tags: bool,
    /// Set while a geometry is read, which need not have cells: the dimension of the mesh that it is for, or else 0.
    pub geometry_dim: Option<usize>,
}

/// A name that is held in place, so that the settings can be copied. Zeros follow its bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ArrayName([u8; Self::LONGEST]);

impl ArrayName {
    pub const LONGEST: usize = 128;

    pub fn new(name: &str) -> Option<Self> {
        let mut held = Self::default();
        held.0.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
        Some(held)
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}

impl Default for ArrayName {
    fn default() -> Self {
        Self([0; Self::LONGEST])
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum MetricForm {
    /// Tensors, but sizes for an isotropic metric in a `.pos` file.
    #[default]
    Auto,
    Tensor,
    Size,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Text, but base64 in a `.vtu` file.
    #[default]
    Auto,
    Ascii,
    Binary,
    Appended,
    Compressed,
}

#[derive(Clone, Default)]
pub(crate) struct Context<'a> {
    pub team: Team<'a>,
    pub settings: Settings,
    /// In GiB; `None` for the machine's.
    pub memory_limit: Option<f64>,
    /// What was in the file and is not kept, or was in the data and is not written.
    pub warnings: Vec<String>,
}

impl Encoding {
    /// For a format that is either text or binary.
    pub(super) fn is_binary(self) -> bool {
        !matches!(self, Self::Auto | Self::Ascii)
    }
}

impl Context<'_> {
    /// Runs `work` on one file. Its errors and warnings get the file's name.
    pub(super) fn on_file<T>(&mut self, path: &Path, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut own = Self { warnings: Vec::new(), ..*self };
        let demand = comm::Demand { limit: self.memory_limit, held: 0 };
        let result = comm::fallibly(demand, || work(&mut own)).map_err(|error| error.within(path.display()))?;
        self.warnings.extend(own.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(result)
    }

    /// Fails if reading, which takes so many bytes, would not fit in memory.
    pub(super) fn afford(&self, bytes: f64) -> Result<()> {
        comm::afford("reading it", bytes, self.memory_limit)
    }

    /// Keeps the zone that the option names, or all.
    pub(super) fn choose_zones<T>(&self, zones: &mut Vec<T>) -> Result<()> {
        match self.settings.zone {
            0 => {}
            zone if zone <= zones.len() => *zones = vec![zones.swap_remove(zone - 1)],
            // A file of fields or a geometry may be of that zone alone.
            _ if zones.len() == 1 && !self.settings.needs_tags => {}
            zone => fail!(Argument, "the option zone is {zone}, but the file has {}", zones.len()),
        }
        Ok(())
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Warns with `start` and the first few of `names`, if there are any.
    pub(super) fn warn_of<S: AsRef<str>>(&mut self, start: &str, names: impl IntoIterator<Item = S>) {
        const LISTED: usize = 10;
        let names: Vec<S> = names.into_iter().take(LISTED + 1).collect();
        let listed: Vec<&str> = names.iter().take(LISTED).map(AsRef::as_ref).collect();
        if !names.is_empty() {
            self.warn(format!("{start}: {}{}", listed.join(", "), if names.len() > LISTED { ", ..." } else { "" }));
        }
    }

    /// Warns about the things among `items` that are present, which `format` has no place for.
    pub(super) fn left_out(&mut self, format: &str, items: &[(bool, &str)]) {
        let lost: Vec<_> = items.iter().filter(|(present, _)| *present).map(|(_, name)| *name).collect();
        if !lost.is_empty() {
            self.warn(format!("not written, as {format} cannot hold them: {}", lost.join("; ")));
        }
    }
}

/// The item for [`Context::left_out`] in a format that cannot say what is frozen.
pub(super) fn frozen(mesh: &Mesh) -> (bool, &'static str) {
    let lists = [&mesh.frozen_vertices, &mesh.frozen_facets, &mesh.frozen_cells];
    (lists.iter().any(|list| !list.is_empty()), "the lists of what is frozen")
}
