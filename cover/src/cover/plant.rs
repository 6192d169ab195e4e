//! What turns a source's weather into kWh. Nothing of it is sent to a provider.

use anyhow::{ensure, Result};
use parasol_claim::BasisPoints;
use parasol_irradiance::wind::{self, PowerCurve};
use serde::{Deserialize, Serialize};

/// The largest plant, whose weights must stay under 2^64.
const MAX_KW: f64 = 4e6;

/// The panels or the turbines at one site.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plant {
    /// Which of the cover's places it is at, from zero.
    pub place: usize,
    /// The share of its output that is lost, as to wakes, heat and downtime.
    pub loss: BasisPoints,
    /// What it is.
    pub machines: Machines,
}

/// What makes a plant's power.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Machines {
    /// Panels, which are level unless the policy has a roof.
    Panels {
        /// Their power under 1 kW/m².
        peak_kw: f64,
    },
    /// Turbines of one model.
    Turbines {
        /// How many.
        count: u32,
        /// Their hubs' height above the ground.
        hub_height_m: f64,
        /// The exponent by which the wind grows with height.
        shear: f64,
        /// One turbine's power.
        curve: PowerCurve,
    },
}

impl Plant {
    /// Whether it is a wind farm.
    pub fn is_wind(&self) -> bool {
        matches!(self.machines, Machines::Turbines { .. })
    }

    fn rated_kw(&self) -> f64 {
        match &self.machines {
            Machines::Panels { peak_kw } => *peak_kw,
            Machines::Turbines { count, curve, .. } => f64::from(*count) * curve.rated_kw(),
        }
    }

    /// Its highest power, after the loss. For panels that is the kWh from each kWh/m².
    pub fn net_kw(&self) -> f64 {
        self.rated_kw() * (1.0 - self.loss.fraction())
    }

    /// Its power in each band of a series at that height, after the loss. Panels have none.
    pub fn kw_by_band(&self, height_m: u16) -> Vec<f64> {
        let Machines::Turbines { hub_height_m, shear, curve, .. } = &self.machines else {
            return Vec::new();
        };
        let turbine = curve.kw_by_band(wind::speed_up(height_m.into(), *hub_height_m, *shear));
        turbine.into_iter().map(|kw| kw * self.net_kw() / curve.rated_kw()).collect()
    }

    /// Checks the limits.
    pub fn validate(&self) -> Result<()> {
        ensure!(self.loss.0 <= 9000, "a loss is at most 90%");
        if let Machines::Turbines { hub_height_m, shear, curve, .. } = &self.machines {
            curve.validate()?;
            ensure!((5.0..=300.0).contains(hub_height_m), "a hub's height is 5 to 300 m");
            ensure!((0.0..=0.6).contains(shear), "the shear is from 0 to 0.6");
        }
        ensure!((0.01..=MAX_KW).contains(&self.rated_kw()), "a plant has 0.01 to {MAX_KW} kW");
        Ok(())
    }

    /// All that a party agrees to about it, in words.
    pub fn describe(&self) -> String {
        let machines = match &self.machines {
            Machines::Panels { peak_kw } => format!("{peak_kw} kW of panels"),
            Machines::Turbines { count, hub_height_m, shear, curve } => {
                let points = curve.0.iter().map(|[speed, kw]| format!("{speed}:{kw}"));
                format!(
                    "{count} turbines with hubs at {hub_height_m} m, shear {shear:.4}, power curve \
                     (m/s:kW) {}",
                    points.collect::<Vec<_>>().join(" ")
                )
            }
        };
        format!("at site {}, less a loss of {}, {machines}", self.place + 1, self.loss)
    }
}
