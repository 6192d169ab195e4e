//! Released methods that changed a unit by replacing text.

use crate::quantity::IndexUnit;
use parasol_terminal::Report;
use serde_json::Value;

/// Longer phrases come before their parts.
const OF_OUTPUT: [(&str, &str); 11] = [
    ("kwh_per_m2", "kwh"),
    ("kWh/m²", "kWh"),
    ("the energy that falls on a level square metre", "what the weather lets the plant make"),
    ("No one inspects the panels", "No one reads the plant’s meter"),
    ("The satellite pictures and readings", "The weather data, and the plant’s size"),
    ("sunlight", "output"),
    ("Sunlight", "Output"),
    ("a lack of sun", "a lack of output"),
    ("How much sun", "How much output"),
    ("Enough sun", "Enough output"),
    ("a cloudless sky", "ideal weather"),
];

impl IndexUnit {
    /// Parasol's own words about an index, in this unit. They must hold no one else's text.
    pub fn words(self, text: &str) -> String {
        let phrases = OF_OUTPUT.iter().filter(|_| self == Self::Kwh);
        phrases.fold(text.into(), |text, (of_sun, of_output)| text.replace(of_sun, of_output))
    }

    /// JSON about an index, with its keys named for this unit.
    pub fn json(self, value: Value) -> Value {
        match value {
            Value::Array(items) => items.into_iter().map(|item| self.json(item)).collect(),
            Value::Object(fields) => fields
                .into_iter()
                .map(|(key, value)| (self.words(&key), self.json(value)))
                .collect(),
            other => other,
        }
    }

    /// Both forms of a result.
    pub fn restate(self, Report { text, json }: Report) -> Report {
        Report { text: self.words(&text), json: self.json(json) }
    }
}
