//! What makes a region's folder a Zarr group that xarray opens. Parasol itself reads only the
//! chunks of data, and all the rest follows from the [`Region`].

use super::region::{units, Region, Series, GAP, ORIGIN, SIDE};
use crate::chunks::Chunks;
use crate::fields::Quantity;
use crate::location::{Damaged, Location, Lock};
use anyhow::Result;
use parasol_base::time::iso;
use serde_json::{json, Map, Value};

const METADATA: &str = "zarr.json";
/// The stamps in one chunk of the axis of time.
const TIMES: usize = 1 << 18;

fn array(
    kind: (&str, usize),
    axes: &[(&str, usize, usize)],
    fill: Value,
    attributes: Value,
) -> Value {
    let each = |part: fn(&(&str, usize, usize)) -> Value| axes.iter().map(part).collect::<Vec<_>>();
    json!({
        "zarr_format": 3,
        "node_type": "array",
        "shape": each(|axis| axis.1.into()),
        "data_type": kind.0,
        "chunk_grid": { "name": "regular", "configuration": {
            "chunk_shape": each(|axis| axis.2.into()),
        } },
        "chunk_key_encoding": { "name": "default", "configuration": { "separator": "/" } },
        "fill_value": fill,
        "codecs": [
            { "name": "bytes", "configuration": { "endian": "little" } },
            { "name": "blosc", "configuration": {
                "cname": "zstd", "clevel": 1, "shuffle": "shuffle",
                "typesize": kind.1, "blocksize": 0,
            } },
            { "name": "crc32c" },
        ],
        "attributes": attributes,
        "dimension_names": each(|axis| axis.0.into()),
    })
}

impl Region {
    fn metadata(&self, Series { quantity, lead }: Series) -> Value {
        let (name, unit) = match quantity {
            Quantity::Global => ("surface_downwelling_shortwave_flux_in_air", "W m-2"),
            Quantity::Direct => ("surface_direct_downwelling_shortwave_flux_in_air", "W m-2"),
            Quantity::Wind(_) => ("wind_speed", "m s-1"),
        };
        let axes = [
            ("time", self.stamps.end, self.block_length()),
            ("latitude", self.grid.rows.count, SIDE),
            ("longitude", self.grid.columns.count, SIDE),
        ];
        let attributes = json!({
            "standard_name": name, "units": unit, "scale_factor": 1.0 / units(quantity),
            "_FillValue": GAP,
            "seconds_before_stamp": lead, "seconds_after_stamp": self.seconds - lead,
        });
        array(("uint16", 2), &axes, GAP.into(), attributes)
    }

    pub fn chunks(&self, series: Series) -> Result<Chunks> {
        Chunks::new(&self.metadata(series))
    }

    fn arrays(&self) -> Map<String, Value> {
        let degrees = |name: &str, count, unit| {
            let attributes = json!({ "standard_name": name, "units": unit });
            (
                name.to_owned(),
                array(("float64", 8), &[(name, count, count)], "NaN".into(), attributes),
            )
        };
        let clock = json!({
            "standard_name": "time", "calendar": "proleptic_gregorian",
            "units": "seconds since 1940-01-01 00:00:00",
        });
        let axes = [
            (
                "time".into(),
                array(("int64", 8), &[("time", self.stamps.end, TIMES)], (-1).into(), clock),
            ),
            degrees("latitude", self.grid.rows.count, "degrees_north"),
            degrees("longitude", self.grid.columns.count, "degrees_east"),
        ];
        let series = self.series.iter().map(|it| (it.quantity.to_string(), self.metadata(*it)));
        axes.into_iter().chain(series).collect()
    }

    /// The chunks of its coordinates, by their paths.
    fn coordinates(&self, arrays: &Map<String, Value>) -> Result<Vec<(String, Vec<u8>)>> {
        let (mut files, clock) = (Vec::new(), Chunks::new(&arrays["time"])?);
        for (name, axis) in [("latitude", self.grid.rows), ("longitude", self.grid.columns)] {
            let degrees: Vec<_> = (0..axis.count).map(|cell| axis.at(cell)).collect();
            files.push((format!("{name}/c/0"), Chunks::new(&arrays[name])?.encode(degrees)?));
        }
        for chunk in 0..self.stamps.end.div_ceil(TIMES) {
            let stamps = chunk * TIMES..(chunk + 1) * TIMES;
            let times: Vec<_> = stamps.map(|stamp| self.time(stamp) - ORIGIN).collect();
            files.push((format!("time/c/{chunk}"), clock.encode(times)?));
        }
        Ok(files)
    }

    /// Writes whichever of the group's own files are not as they should be. The one that xarray
    /// reads first goes last, and unless `is_thorough` it stands for the rest.
    pub fn describe(&self, root: &Location, lock: &Lock, is_thorough: bool) -> Result<()> {
        let (folder, arrays) = (root.join(self.path()), self.arrays());
        let group = serde_json::to_vec_pretty(&json!({
            "zarr_format": 3,
            "node_type": "group",
            "attributes": {
                "format": "parasol-region", "version": 1,
                "product": self.product.name, "product_version": self.product.version,
                "valid_time_start": iso(self.time(self.stamps.start)),
                "valid_time_stop": iso(self.time(self.stamps.end - 1)),
            },
            "consolidated_metadata": {
                "kind": "inline", "must_understand": false, "metadata": arrays,
            },
        }))?;
        let stands = |name: &str, bytes: &[u8]| {
            anyhow::Ok(
                Damaged::apart(folder.join(name).bytes())?
                    .is_ok_and(|it| it.as_deref() == Some(bytes)),
            )
        };
        if !is_thorough && stands(METADATA, &group)? {
            return Ok(());
        }
        let mut files = self.coordinates(&arrays)?;
        for (name, metadata) in &arrays {
            files.push((format!("{name}/{METADATA}"), serde_json::to_vec_pretty(metadata)?));
        }
        for (name, bytes) in files.into_iter().chain([(METADATA.into(), group)]) {
            if !stands(&name, &bytes)? {
                lock.replace(&folder.join(name), bytes)?;
            }
        }
        Ok(())
    }
}
