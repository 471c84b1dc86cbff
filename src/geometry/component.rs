//! Loads an optional component at run time.
//!
//! A component is a shared library of its own, so riemesh is built in one way only, and a host that reads no file of its
//! kind never loads what it depends on. It is never unloaded.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_int, c_void};
use std::path::{Path, PathBuf};

use crate::error::{Result, fail};

/// A component that has been loaded.
pub(crate) struct Component {
    name: &'static str,
    path: PathBuf,
    handle: *mut c_void,
}

impl Component {
    /// Loads the component `name`, whose `riemesh_NAME_interface` must return `interface`. A message says that `purpose`
    /// needs it, and what to do `instead`.
    pub fn load(name: &'static str, interface: c_int, purpose: &str, instead: &str) -> Result<Self> {
        let upper = name.to_uppercase();
        let variable = format!("RIEMESH_{upper}_LIBRARY");
        let given = std::env::var_os(&variable).filter(|path| !path.is_empty());
        let path = given.map_or_else(|| location(name), PathBuf::from);
        let component = match system::open(&path) {
            Ok(handle) => Self { name, path, handle },
            Err(reason) => fail!(
                Input,
                "{purpose} needs the component {name}, which cannot be loaded ({reason}); build it with \
                 cmake -DRIEMESH_{upper}=ON, or set {variable} to its path, or {instead} instead"
            ),
        };
        // SAFETY: every release of every component has this function with this type.
        if unsafe { component.function::<unsafe extern "C" fn() -> c_int>("interface")?() } != interface {
            return component.mismatch();
        }
        Ok(component)
    }

    /// The function `riemesh_NAME_suffix`.
    ///
    /// # Safety
    /// `F` must be the type of a pointer to that function.
    pub unsafe fn function<F: Copy>(&self, suffix: &str) -> Result<F> {
        const { assert!(size_of::<F>() == size_of::<*mut c_void>()) };
        let name = CString::new(format!("riemesh_{}_{suffix}", self.name)).unwrap_or_default();
        let address = system::symbol(self.handle, &name);
        // SAFETY: the caller vouches for the type, and the size has been checked.
        if address.is_null() { self.mismatch() } else { Ok(unsafe { std::mem::transmute_copy(&address) }) }
    }

    fn mismatch<T>(&self) -> Result<T> {
        let (path, name) = (self.path.display(), self.name);
        fail!(Input, "{path} is not the component {name} of this release of riemesh; build it again")
    }
}

/// Where a component is: in riemesh's own prefix, or else on the system's search path.
fn location(name: &str) -> PathBuf {
    let name = format!("libriemesh_{name}{}", std::env::consts::DLL_SUFFIX);
    let program = std::env::current_exe().ok().and_then(|file| file.parent().map(Path::to_owned));
    let folders = system::own_folder().into_iter().chain(program);
    let mut candidates = folders.flat_map(|folder| [".", "../lib", "../lib64"].map(|up| folder.join(up).join(&name)));
    candidates.find(|path| path.is_file()).unwrap_or_else(|| name.clone().into())
}

/// A path as a component takes it.
pub(crate) fn c_path(path: &Path) -> Result<CString> {
    let Ok(path) = CString::new(path.as_os_str().as_encoded_bytes()) else {
        fail!(Argument, "the path holds a zero byte")
    };
    Ok(path)
}

#[cfg(unix)]
mod system {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    pub fn open(path: &Path) -> std::result::Result<*mut c_void, String> {
        let path = c_path(path).map_err(|error| error.to_string())?;
        // SAFETY: the strings end in zero.
        unsafe {
            let handle = libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL);
            let reason = || libc::dlerror().as_ref().map(|text| CStr::from_ptr(text).to_string_lossy().into_owned());
            if handle.is_null() { Err(reason().unwrap_or_default()) } else { Ok(handle) }
        }
    }

    pub fn symbol(handle: *mut c_void, name: &CStr) -> *mut c_void {
        // SAFETY: the handle came from `open`.
        unsafe { libc::dlsym(handle, name.as_ptr()) }
    }

    /// The folder of the shared library or the program that holds this code.
    pub fn own_folder() -> Option<PathBuf> {
        // SAFETY: all zeros are a valid `Dl_info`, and `dladdr` only fills it in. The name lives as long as this code does.
        let file = unsafe {
            let mut info: libc::Dl_info = std::mem::zeroed();
            let is_found = libc::dladdr(own_folder as *const c_void, &mut info) != 0 && !info.dli_fname.is_null();
            is_found.then(|| Path::new(OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes())))?
        };
        // For a program this is only the name by which it was started, which may be relative to any folder.
        file.parent().filter(|folder| folder.is_absolute()).map(Path::to_owned)
    }
}

#[cfg(windows)]
mod system {
    use std::ffi::c_char;
    use std::os::windows::ffi::OsStrExt;

    use super::*;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn LoadLibraryW(name: *const u16) -> *mut c_void;
        fn GetProcAddress(module: *mut c_void, name: *const c_char) -> *mut c_void;
    }

    pub fn open(path: &Path) -> std::result::Result<*mut c_void, String> {
        let wide: Vec<u16> = path.as_os_str().encode_wide().chain([0]).collect();
        // SAFETY: the string ends in zero.
        let handle = unsafe { LoadLibraryW(wide.as_ptr()) };
        if handle.is_null() { Err(std::io::Error::last_os_error().to_string()) } else { Ok(handle) }
    }

    pub fn symbol(handle: *mut c_void, name: &CStr) -> *mut c_void {
        // SAFETY: the handle came from `open`.
        unsafe { GetProcAddress(handle, name.as_ptr()) }
    }

    /// Windows finds a component as it has found riemesh itself: beside the program, or on the `PATH`.
    pub fn own_folder() -> Option<PathBuf> {
        None
    }
}
