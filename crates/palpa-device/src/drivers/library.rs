//! Finds and loads a vendor's library, and says what to do when that fails.

use crate::{DeviceError, os};
use std::error::Error;
use std::path::{Path, PathBuf};

pub(super) struct Vendor {
    /// The environment variable that holds a path to the library.
    pub variable: &'static str,
    pub names: &'static [&'static str],
    /// Finds the copies in folders that the system does not search.
    pub installed: fn() -> Vec<PathBuf>,
    pub install: &'static str,
}

/// It is never unloaded: no vendor says that this is safe.
pub(crate) struct Library {
    library: &'static libloading::Library,
    pub path: PathBuf,
    vendor: &'static Vendor,
}

impl Vendor {
    /// Loads `path`, or else the variable's, or else the first of the usual names and folders that has one.
    pub fn load(&'static self, path: Option<&Path>) -> Result<Library, DeviceError> {
        let chosen = path.map(PathBuf::from).or_else(|| Some(std::env::var_os(self.variable)?.into()));
        let candidates = match chosen.filter(|path| !path.as_os_str().is_empty()) {
            Some(path) => vec![path],
            None => self.names.iter().map(PathBuf::from).chain((self.installed)()).collect(),
        };
        for path in &candidates {
            // SAFETY: loading runs the library's initialisers, which is what the user asked for.
            let error = match unsafe { os::load_library(path) } {
                Ok(library) => {
                    return Ok(Library {
                        library: Box::leak(library.into()),
                        path: path.clone(),
                        vendor: self,
                    });
                }
                Err(error) => error,
            };
            let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
            let cause = causes.map(ToString::to_string).collect::<Vec<_>>().join(": ");
            let library = path.display().to_string();
            match os::missing_library(path, &cause) {
                Some(missing) if missing == library => {}
                Some(dependency) => {
                    return Err(DeviceError::DependencyMissing {
                        library,
                        remedy: remedy_for(&dependency),
                        dependency,
                    });
                }
                None => return Err(DeviceError::LibraryUnusable { library, cause, remedy: self.remedy() }),
            }
        }
        Err(DeviceError::LibraryMissing {
            library: candidates[0].display().to_string(),
            remedy: self.remedy(),
        })
    }

    fn remedy(&self) -> String {
        format!("install {}, or set {} to the path of {}", self.install, self.variable, self.names[0])
    }
}

fn remedy_for(dependency: &str) -> String {
    let name = dependency.to_lowercase();
    let remedy = if name.contains("phantomio") {
        "install the vendor's device driver, which is a separate package from the SDK"
    } else if name.contains("ncurses") || name.contains("tinfo") {
        "install ncurses 5 (Debian and Ubuntu: libncurses5 and libtinfo5; the -dev package is not enough)"
    } else if name.contains("usb") {
        "install libusb 1.0 (Debian and Ubuntu: libusb-1.0-0)"
    } else if name.contains("dll") {
        "install the vendor's device driver and the Visual C++ 2013 runtime"
    } else {
        "install the package that provides it, or add its folder to the library search path"
    };
    remedy.into()
}

impl Library {
    /// # Safety
    /// `F` must be the function's true pointer type.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Result<F, DeviceError> {
        // SAFETY: the caller vouches for the type, and the library is never unloaded.
        unsafe { self.library.get::<F>(name.as_bytes()) }.map(|symbol| *symbol).map_err(|_| {
            DeviceError::LibraryUnusable {
                library: self.path.display().to_string(),
                cause: format!("it has no function {name}"),
                remedy: self.vendor.remedy(),
            }
        })
    }
}

/// Copies a string that a library owns, which may be null.
///
/// # Safety
/// `text` must be null or point to a string that ends in a zero.
pub(super) unsafe fn owned(text: *const std::ffi::c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: as the caller vouches.
    unsafe { std::ffi::CStr::from_ptr(text) }.to_string_lossy().into()
}
