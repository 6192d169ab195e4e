//! The units that regional sources state.

/// Lower case, with a solidus for a negative power and nothing between the parts.
fn plain(unit: &str) -> String {
    let is_kept = |c: &char| !c.is_whitespace() && !"*^.·_()".contains(*c);
    let unit: String = unit.to_lowercase().chars().filter(is_kept).collect();
    let spellings = [
        ("²", "2"),
        ("m-2", "/m2"),
        ("s-1", "/s"),
        ("day-1", "/day"),
        ("d-1", "/day"),
        ("hr-1", "/hr"),
        ("h-1", "/hr"),
        ("hour", "hr"),
        ("w-hr", "wh"),
        ("whr", "wh"),
    ];
    spellings.iter().fold(unit, |unit, (from, to)| unit.replace(from, to))
}

pub(crate) fn is_metres_a_second(unit: &str) -> bool {
    plain(unit) == "m/s"
}

/// A unit of sunlight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Light {
    /// That many W/m².
    Power(f64),
    /// That many J/m².
    Energy(f64),
}

impl Light {
    pub fn named(unit: &str) -> Option<Self> {
        let unit = plain(unit);
        // NASA POWER leaves the square metre out of its hourly MJ.
        let (amount, time) =
            unit.split_once("/m2").or((unit == "mj/hr").then_some(("mj", "/hr")))?;
        let joules = match amount {
            "w" if time.is_empty() => return Some(Self::Power(1.0)),
            "kw" if time.is_empty() => return Some(Self::Power(1e3)),
            "j" | "ws" => 1.0,
            "kj" => 1e3,
            "mj" => 1e6,
            "wh" => 3600.0,
            "kwh" => 3.6e6,
            _ => return None,
        };
        match time {
            "" => Some(Self::Energy(joules)),
            "/hr" => Some(Self::Power(joules / 3600.0)),
            "/day" | "/d" => Some(Self::Power(joules / 86_400.0)),
            _ => None,
        }
    }

    /// The mean W/m² of one of it, in that many seconds.
    pub fn watts(self, seconds: i64) -> f64 {
        match self {
            Self::Power(watts) => watts,
            Self::Energy(joules) => joules / seconds as f64,
        }
    }
}

#[cfg(test)]
#[test]
fn each_sources_spelling_is_read() {
    let watts = |unit| Light::named(unit).map(|it| it.watts(3600));
    for unit in ["W m-2", "W/m^2", "W m**-2", "Wh/m^2", "W/m²", "W-hr/m^2"] {
        assert_eq!(watts(unit), Some(1.0), "{unit}");
    }
    assert_eq!(watts("J m**-2"), Some(1.0 / 3600.0));
    assert_eq!(watts("kW-hr/m^2/day"), Some(1000.0 / 24.0));
    assert_eq!(watts("MJ/hr"), Some(1e6 / 3600.0));
    assert_eq!(watts("MJ m-2 d-1"), Some(1e6 / 86_400.0));
    assert_eq!([watts("W"), watts("1"), watts("W m-2 sr-1"), watts("J m-2 month-1")], [None; 4]);
    assert!(is_metres_a_second("m s**-1") && !is_metres_a_second("km/h"));
}
