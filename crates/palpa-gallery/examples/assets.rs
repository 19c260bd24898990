//! Makes the training scenes' files again: `cargo run -p palpa-gallery --example assets`.

fn main() -> Result<(), palpa::Error> {
    palpa_gallery::write_assets("assets".as_ref())
}
