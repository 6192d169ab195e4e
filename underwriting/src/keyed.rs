//! Quantities in JSON, under keys that name their unit. Each is for a flattened field.

use parasol_base::quantity::Energy;
use serde::{Serialize, Serializer};

pub fn plain<S: Serializer>(it: &Energy, to: S) -> Result<S::Ok, S::Error> {
    it.keyed("").serialize(to)
}

pub fn detrended<S: Serializer>(it: &Option<Energy>, to: S) -> Result<S::Ok, S::Error> {
    it.map(|it| it.keyed("detrended_")).serialize(to)
}

pub fn expected<S: Serializer>(it: &Energy, to: S) -> Result<S::Ok, S::Error> {
    it.keyed("expected_").serialize(to)
}

pub fn each_expected<S: Serializer>(all: &[Energy], to: S) -> Result<S::Ok, S::Error> {
    all.first().map(|first| first.unit.keyed("expected_", values(all))).serialize(to)
}

pub fn per_decade<S: Serializer>(it: &Energy, to: S) -> Result<S::Ok, S::Error> {
    to.collect_map([(it.unit.key("") + "_per_decade", it.value)])
}

/// The bare numbers, for a place that names their unit.
pub fn values(all: &[Energy]) -> Vec<f64> {
    all.iter().map(|it| it.value).collect()
}
