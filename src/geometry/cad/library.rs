//! Wraps the C interface of the component `cad`, which `cad/riemesh_cad.h` defines.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;
use std::sync::OnceLock;

use crate::error::{Result, fail};
use crate::geometry::{Component, c_path};

/// `RIEMESH_CAD_INTERFACE`.
const INTERFACE: c_int = 1;

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Triangle {
    pub vertices: [u32; 3],
    pub face: i32,
    pub is_flat: i32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Segment {
    pub vertices: [u32; 2],
    pub edge: i32,

    /// The largest angle between the normals of the faces along the edge, in radians.
    pub kink: f64,
}

#[repr(C)]
struct Tessellation {
    point_count: usize,
    triangle_count: usize,
    segment_count: usize,
    tip_count: usize,
    points: *const [f64; 3],
    triangles: *const Triangle,
    segments: *const Segment,
    tips: *const u32,
}

/// A point of a face or an edge.
#[derive(Default)]
#[repr(C)]
pub(super) struct ExactPoint {
    pub point: [f64; 3],
    /// The unit normal of a face, or the unit tangent of an edge.
    pub direction: [f64; 3],
    pub curvature: [[f64; 3]; 3],
}

type Open = unsafe extern "C" fn(*const c_char, *mut Tessellation, *mut c_char, usize) -> *mut c_void;
type Close = unsafe extern "C" fn(*mut c_void);
type Project = unsafe extern "C" fn(*const c_void, u32, *const [f64; 3], c_int, *mut ExactPoint) -> c_int;

/// The component's functions. It is never unloaded.
struct Library {
    open: Open,
    close: Close,
    project_on_face: Project,
    project_on_edge: Project,
}

impl Library {
    /// A failure is not remembered, so the host may install the component and try again.
    fn get() -> Result<&'static Self> {
        static LOADED: OnceLock<Library> = OnceLock::new();
        match LOADED.get() {
            Some(library) => Ok(library),
            None => Self::load().map(|library| LOADED.get_or_init(|| library)),
        }
    }

    fn load() -> Result<Self> {
        let component = Component::load("cad", INTERFACE, "a STEP file", "give an STL file")?;
        // SAFETY: the types are those of the header, whose version has been checked.
        unsafe {
            Ok(Self {
                open: component.function("open")?,
                close: component.function("close")?,
                project_on_face: component.function("project_on_face")?,
                project_on_edge: component.function("project_on_edge")?,
            })
        }
    }
}

/// A STEP file that the component has read. Lengths are in the file's own unit.
pub(super) struct Model {
    library: &'static Library,
    handle: *mut c_void,
    tessellation: Tessellation,
}

// SAFETY: the component changes nothing in a model after it has been opened, and allows calls from any thread.
unsafe impl Send for Model {}
unsafe impl Sync for Model {}

impl Model {
    pub fn open(path: &Path) -> Result<Self> {
        let library = Library::get()?;
        let mut message = [0u8; 1024];
        // SAFETY: all zeros are a valid `Tessellation`, and the buffer has the capacity that is passed.
        let (handle, tessellation) = unsafe {
            let mut tessellation: Tessellation = std::mem::zeroed();
            let text = message.as_mut_ptr().cast();
            ((library.open)(c_path(path)?.as_ptr(), &mut tessellation, text, message.len()), tessellation)
        };
        if handle.is_null() {
            fail!(Input, "{}", CStr::from_bytes_until_nul(&message).unwrap_or_default().to_string_lossy().trim());
        }
        Ok(Self { library, handle, tessellation })
    }

    fn array<T>(&self, first: *const T, count: usize) -> &[T] {
        // SAFETY: the model owns the arrays of its tessellation, and only an empty one may be null.
        if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
    }

    pub fn points(&self) -> &[[f64; 3]] {
        self.array(self.tessellation.points, self.tessellation.point_count)
    }

    pub fn triangles(&self) -> &[Triangle] {
        self.array(self.tessellation.triangles, self.tessellation.triangle_count)
    }

    pub fn segments(&self) -> &[Segment] {
        self.array(self.tessellation.segments, self.tessellation.segment_count)
    }

    /// The vertices at which a face has no tangent plane, such as the apex of a cone.
    pub fn tips(&self) -> &[u32] {
        self.array(self.tessellation.tips, self.tessellation.tip_count)
    }

    /// The nearest point of the face that holds a triangle, or of the edge that holds a segment.
    pub fn project(&self, element: Element, point: [f64; 3], with_curvature: bool) -> Option<ExactPoint> {
        let (project, index) = match element {
            Element::Triangle(index) => (self.library.project_on_face, index),
            Element::Segment(index) => (self.library.project_on_edge, index),
        };
        let mut nearest = ExactPoint::default();
        // SAFETY: the handle is open, and the component checks the index.
        let status = unsafe { project(self.handle, index, &point, with_curvature.into(), &mut nearest) };
        (status == 0 && nearest.point.iter().all(|x| x.is_finite())).then_some(nearest)
    }
}

/// An element of a model's tessellation.
#[derive(Clone, Copy)]
pub(super) enum Element {
    Triangle(u32),
    Segment(u32),
}

impl Drop for Model {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { (self.library.close)(self.handle) }
    }
}
