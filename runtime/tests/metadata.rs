//! The client's copy of the metadata.

use codec::Encode;

#[test]
fn the_clients_metadata_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../client/metadata.scale");
    let current = sp_io::TestExternalities::default()
        .execute_with(|| parasol_runtime::Runtime::metadata().encode());
    if std::env::var_os("UPDATE_METADATA").is_some() {
        std::fs::write(path, &current).unwrap();
    }
    let is_current = std::fs::read(path).unwrap() == current;
    assert!(
        is_current,
        "client/metadata.scale is stale: run UPDATE_METADATA=1 scripts/test metadata"
    );
}
