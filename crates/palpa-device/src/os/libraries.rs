//! Where the vendors' libraries are.

use std::path::{Path, PathBuf};

/// The usual names of the OpenHaptics HD library.
pub(crate) const HD_LIBRARIES: &[&str] = if cfg!(windows) {
    &["hd.dll"]
} else if cfg!(target_os = "macos") {
    &["libHD.dylib"]
} else {
    &["libHD.so", "libHD.so.3.4", "libHD.so.3.0"]
};

/// The usual names of Force Dimension's libraries. DRD holds DHD too.
pub(crate) const DHD_LIBRARIES: &[&str] = if cfg!(windows) {
    &["drd64.dll", "dhd64.dll", "drd.dll", "dhd.dll"]
} else if cfg!(target_os = "macos") {
    &["libdrd.dylib", "libdrd.3.dylib", "libdhd.dylib"]
} else {
    &["libdrd.so", "libdrd.so.3", "libdhd.so", "libdhd.so.3"]
};

/// The library that the loader could not find, if its message is about one.
pub(crate) fn missing_library(requested: &Path, message: &str) -> Option<String> {
    let requested_name = || requested.display().to_string();
    if cfg!(windows) {
        // Windows gives one code for both cases, so only the file's existence tells them apart.
        let folders = std::env::var_os("PATH").unwrap_or_default();
        let exists = requested.is_file()
            || std::env::split_paths(&folders).any(|folder| folder.join(requested).is_file());
        message.contains("126").then(|| if exists { "a DLL".into() } else { requested_name() })
    } else if let Some((_, rest)) = message.split_once("Library not loaded: ") {
        rest.split_whitespace().next().map(String::from)
    } else if let Some((before, _)) = message.split_once(": cannot open shared object file") {
        before.rsplit(": ").next().map(String::from)
    } else {
        (message.to_lowercase().contains("no such file") || message.contains("image not found"))
            .then(requested_name)
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The entries of a folder whose names pass a test, with the highest version first.
fn newest_first(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let version = |name: &str| -> Vec<u32> {
        name.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
    };
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| is_wanted(name));
    names.sort_by_key(|name| std::cmp::Reverse((version(name), name.clone())));
    names.into_iter().map(|name| folder.join(name)).collect()
}

/// The copies of the HD library in the SDK's own folder, which is not on the search path.
pub(crate) fn installed_hd_libraries() -> Vec<PathBuf> {
    let in_sdk = variable("OH_SDK_BASE").map(|sdk| sdk.join("lib/x64/Release").join(HD_LIBRARIES[0]));
    in_sdk.into_iter().filter(|path| path.is_file()).collect()
}

/// The same for Force Dimension, whose libraries have their whole versions in their names, but on Windows.
pub(crate) fn installed_dhd_libraries() -> Vec<PathBuf> {
    let mut sdks: Vec<_> = ["FDSDK", "FORCEDIM_SDK"].into_iter().filter_map(variable).collect();
    if let Some(programs) = variable("ProgramFiles") {
        sdks.extend(newest_first(&programs.join("Force Dimension"), |name| name.starts_with("sdk-")));
    }
    let within_sdk = match (std::env::consts::OS, std::env::consts::ARCH) {
        ("windows", _) => "bin".into(),
        ("macos", "aarch64") => "lib/release/mac-arm64-clang".into(),
        ("macos", machine) => format!("lib/release/mac-{machine}-clang"),
        (_, machine) => format!("lib/release/lin-{machine}-gcc"),
    };
    let mut folders: Vec<_> = sdks.iter().map(|sdk| sdk.join(&within_sdk)).collect();
    if cfg!(unix) {
        folders.extend(variable("HOME").map(|home| home.join(".local/lib")));
        folders.push("/usr/local/lib".into());
    }
    let is_library = |name: &str| match cfg!(windows) {
        true => ["drd64.dll", "dhd64.dll"].contains(&name),
        false => {
            (name.starts_with("libdrd.") || name.starts_with("libdhd."))
                && name.contains(std::env::consts::DLL_SUFFIX)
        }
    };
    folders.iter().flat_map(|folder| newest_first(folder, is_library)).collect()
}
