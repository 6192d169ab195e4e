//! This runtime against the first release's, as a client of that release would compare them.

use parasol_system_tests::{repository, World};
use serde_json::json;
use subxt::metadata::{Metadata, PalletMetadata};

/// These hold any call, event or reason for a hold, and so grow with the runtime.
const OPEN_ENDED: [(&str, &str); 5] = [
    ("Council", "execute"),
    ("Council", "propose"),
    ("Council", "ProposalOf"),
    ("System", "Events"),
    ("Balances", "Holds"),
];

/// Each call, event and error of a pallet, with its index and the names of its fields.
fn variants(pallet: &PalletMetadata) -> Vec<String> {
    let kinds = [pallet.call_variants(), pallet.event_variants(), pallet.error_variants()];
    let each = kinds.into_iter().enumerate().flat_map(|(kind, variants)| {
        variants.unwrap_or_default().iter().map(move |variant| {
            let fields: Vec<_> = variant.fields.iter().map(|field| &field.name).collect();
            format!("{kind} {} {} {fields:?}", variant.index, variant.name)
        })
    });
    each.collect()
}

#[test]
fn released_calls_records_and_signatures_keep_their_indices_and_encodings() {
    let mut world = World::default();
    let spec = repository("system-tests/fixtures/v1/chain.json.gz");
    world.run(&format!("gunzip --stdout '{}' >chain.json", spec.display())).succeeded();
    world.start_node_as("--chain chain.json");
    let chain = world.chain();
    let state = chain.state().unwrap();
    assert!(!state.has_insurance_api() && state.record(&[0; 32]).unwrap().is_none());
    assert!(!state.has_passed(u64::MAX).unwrap());
    let released: String = chain.rpc("state_getMetadata", json!([])).unwrap();
    let current = std::fs::read(repository("client/metadata.scale")).unwrap();
    let [released, current] = [parasol::from_hex(&released).unwrap(), current]
        .map(|it| Metadata::decode_from(&it).unwrap());
    assert!(released.pallet_by_name("Assets").is_none() && released.pallets().len() == 12);

    for old in released.pallets() {
        let (name, new) = (old.name(), current.pallet_by_name(old.name()).unwrap());
        assert_eq!(old.call_index(), new.call_index(), "{name}");
        let kept = variants(&new);
        variants(&old).iter().for_each(|it| assert!(kept.contains(it), "{name}: {it}"));
        let is_fixed = |item: &&str| !OPEN_ENDED.contains(&(name, item));
        for call in
            old.call_variants().unwrap_or_default().iter().map(|it| &it.name[..]).filter(is_fixed)
        {
            assert_eq!(old.call_hash(call), new.call_hash(call), "{name}.{call}");
        }
        let entries = old.storage().map(|storage| storage.entries()).unwrap_or_default();
        for entry in entries.iter().map(|it| it.name()).filter(is_fixed) {
            assert_eq!(old.storage_hash(entry), new.storage_hash(entry), "{name}.{entry}");
        }
    }
    let extensions = |metadata: &Metadata| {
        let all = metadata.extrinsic().transaction_extensions_by_version(0).unwrap();
        all.map(|extension| extension.identifier().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(extensions(&released), extensions(&current));
}
