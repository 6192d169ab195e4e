//! What was released before there was one [`Policy`](crate::Policy). It all converts to that, and
//! has no rule of its own.

#[deprecated(note = "use `Policy`")]
pub mod agreement;
#[deprecated(note = "use `settle`")]
pub mod claim;
#[deprecated(note = "use `parasol_client::draft`")]
pub(crate) mod draft;
#[deprecated(note = "use `Policy`")]
pub mod policy_file;
#[deprecated(note = "use `Policy` and `settle`")]
pub mod quorum;
mod shorthands;
#[deprecated(note = "use `Public`")]
mod status;

/// What differs between a policy of the first statement and one of the second.
pub mod form {
    pub use crate::cover::form::{AnswerFor, AttestationFor, DatumFor, Form, Integers, Weighing};
}

/// What a policy's index is in.
pub mod unit {
    pub use parasol_base::quantity::IndexUnit;
}

#[doc(hidden)]
pub fn check_answer<R: parasol_claim::Query>(
    request: &R,
    answer: &parasol_claim::AnswerOf<R::Datum>,
    strings: &impl crate::strings::StringSource,
) -> anyhow::Result<()> {
    crate::answer::check(request, answer, strings)
}

/// The same value as another type with the same JSON, such as a generic one as its instance.
fn recast<T: serde::de::DeserializeOwned>(value: &impl serde::Serialize) -> anyhow::Result<T> {
    Ok(serde_json::from_slice(&zeroize::Zeroizing::new(serde_json::to_vec(value)?))?)
}

fn report(view: impl serde::Serialize + std::fmt::Display) -> parasol_terminal::Report {
    let json = serde_json::to_value(&view).unwrap_or_default();
    parasol_terminal::Report { text: view.to_string(), json }
}

/// The methods of `Form` that are written in released types.
macro_rules! released_methods {
    () => {
        fn describe(&self) -> (String, serde_json::Value) {
            let (words, view) = self.view();
            (words, serde_json::to_value(view).unwrap_or_default())
        }

        #[allow(deprecated)]
        fn request(
            policy: &crate::policy_file::PolicyOf<Self>,
            model: &Self::Model,
            source: usize,
            salt: Secret,
        ) -> Self::Request {
            let on = (policy.class, [policy.genesis, policy.string]);
            Self::ask(&policy.cover, model, source, salt, on)
        }

        #[allow(deprecated)]
        fn check(policy: &crate::policy_file::PolicyOf<Self>) -> Result<()> {
            Self::vet(&policy.cover, policy.class, policy.days()?)
        }
    };
}
pub(crate) use released_methods;
