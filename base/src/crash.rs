//! The points between a service's steps, at which tests have it killed.

/// In a debug build, ends the program at once if `PARASOL_CRASH_AT` lists this point among commas.
pub fn point(name: &str) {
    let is_listed = |all: String| all.split(',').any(|it| it == name);
    if cfg!(debug_assertions) && std::env::var("PARASOL_CRASH_AT").is_ok_and(is_listed) {
        log::error!("crashed at {name}");
        std::process::exit(137);
    }
}
