//! Asking providers over HTTP.

use anyhow::{anyhow, ensure, Context, Result};
use parasol_base::{document::Document, text};
use parasol_claim::{identity::Challenge, PublicKey};
use parasol_cover::{printable, Answer, Policy, Question};
use parasol_files::past::{HistoryRequest, PastDays};
use parasol_files::past_steps::{PastSteps, StepsRequest};
use parasol_policy::ProviderId;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use ureq::{http::Response, Agent, Body};
use zeroize::Zeroizing;

const ATTEMPTS: u32 = 4;
/// Once failures have taken this long to come, there is no further attempt.
const SLOW: Duration = Duration::from_secs(3);
const MAX_ANSWER_BYTES: u64 = 32 << 20;

/// Where providers answer.
#[derive(Clone, Default, clap::Args)]
pub struct Providers {
    /// The provider's address, as URL, or as NUMBER=URL for each of several.
    #[arg(long = "provider", env = "PARASOL_PROVIDER", value_name = "URL", value_delimiter = ',')]
    pub urls: Vec<String>,
    /// A file with its access token, or a line NUMBER=TOKEN for each of several. Without this,
    /// PARASOL_PROVIDER_TOKEN holds the same.
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// Seconds to wait for each answer.
    #[arg(long, default_value_t = 120, value_name = "SECONDS")]
    pub provider_timeout: u32,
    /// Providers that did not answer, or are failing. They are not asked again, so that one cannot hold up the rest.
    #[arg(skip)]
    pub silent: Arc<Mutex<BTreeSet<ProviderId>>>,
}

/// A provider's service said no.
#[derive(Debug, thiserror::Error)]
#[error("provider {provider} refused: {reason}")]
pub struct Declined {
    provider: ProviderId,
    /// The HTTP status.
    pub status: u16,
    reason: String,
}

fn numbered(entry: &str) -> Option<(ProviderId, &str)> {
    entry.split_once('=').and_then(|(number, value)| Some((number.parse().ok()?, value)))
}

/// The entry numbered `provider`, or else one with no number if `or_plain`.
fn entry_for<'a>(
    mut entries: impl Iterator<Item = &'a str> + Clone,
    provider: ProviderId,
    or_plain: bool,
) -> Option<&'a str> {
    let own = entries.clone().filter_map(numbered).find(|(number, _)| *number == provider);
    let plain = || entries.find(|entry| or_plain && !entry.is_empty() && numbered(entry).is_none());
    own.map(|(_, value)| value).or_else(plain)
}

impl Providers {
    pub(crate) fn is_numbered(&self, provider: ProviderId) -> bool {
        entry_for(self.urls.iter().map(String::as_str), provider, false).is_some()
    }

    fn silent(&self) -> MutexGuard<'_, BTreeSet<ProviderId>> {
        self.silent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether one of a policy's providers is not being asked.
    #[doc(hidden)]
    pub fn has_given_up_on(&self, policy: &Policy) -> bool {
        policy.seats().flat_map(|seat| seat.providers()).any(|it| self.silent().contains(&it))
    }

    /// Gives the providers that did not answer another chance.
    pub fn forgive(&self) {
        self.silent().clear();
    }

    /// The key that the service at a provider's address proves that it holds.
    pub fn key(&self, provider: ProviderId) -> Result<PublicKey> {
        let challenge = Challenge::new(self.url(provider)?, &mut rand::rngs::OsRng);
        let body = serde_json::to_vec(&challenge)?;
        let reply = self.exchange(provider, |agent, url| {
            agent
                .post(format!("{url}/v1/identity"))
                .content_type("application/json")
                .send(&body[..])
        })?;
        let key = serde_json::from_slice(&reply).ok().and_then(|reply| challenge.holder(&reply));
        key.with_context(|| format!("the service at provider {provider}'s address proves no key"))
    }

    /// The answer of whoever is at the provider's address.
    pub(crate) fn answer(&self, question: &Question) -> Result<Answer> {
        let provider = question.provider;
        Answer::from_json(&self.post(provider, "answer", &question.to_json()?)?)
            .with_context(|| format!("provider {provider}'s answer is unreadable"))
    }

    /// The answer of a service that first proves a key which `is_trusted`. Any other is sent
    /// neither the question nor the token.
    #[doc(hidden)]
    pub fn answer_of_holder(
        &self,
        question: &Question,
        is_trusted: &dyn Fn(&PublicKey) -> Result<()>,
    ) -> Result<Answer> {
        is_trusted(&self.key(question.provider)?)?;
        let answer = self.answer(question)?;
        is_trusted(&answer.signer()).map(|()| answer)
    }

    /// A product's past, from a service that first proves a key which `is_trusted`, and signed by
    /// one.
    pub fn history(
        &self,
        provider: ProviderId,
        request: &HistoryRequest,
        is_trusted: &dyn Fn(&PublicKey) -> Result<()>,
    ) -> Result<PastDays> {
        let reply = self.post_to_holder(provider, "history", &request.to_json()?, is_trusted)?;
        let (days, signer) = PastDays::with_signer(&reply, request)
            .with_context(|| format!("provider {provider}'s history cannot be used"))?;
        is_trusted(&signer).map(|()| days)
    }

    /// The same in version 2.
    #[doc(hidden)]
    pub fn past_steps(
        &self,
        provider: ProviderId,
        request: &StepsRequest,
        is_trusted: &dyn Fn(&PublicKey) -> Result<()>,
    ) -> Result<PastSteps> {
        let reply = self.post_to_holder(provider, "history", &request.to_json()?, is_trusted)?;
        let (steps, signer) = PastSteps::with_signer(&reply, request)
            .with_context(|| format!("provider {provider}'s history cannot be used"))?;
        is_trusted(&signer).map(|()| steps)
    }

    /// As [`Self::post`], to a service that first proves a key which `is_trusted`.
    pub(crate) fn post_to_holder(
        &self,
        provider: ProviderId,
        route: &str,
        request: &[u8],
        is_trusted: &dyn Fn(&PublicKey) -> Result<()>,
    ) -> Result<Vec<u8>> {
        is_trusted(&self.key(provider)?)?;
        self.post(provider, route, request)
    }

    /// Sends a document to one of a provider's routes, with its token.
    pub(crate) fn post(
        &self,
        provider: ProviderId,
        route: &str,
        request: &[u8],
    ) -> Result<Vec<u8>> {
        self.url(provider)?;
        let token = self.token(provider)?;
        self.exchange(provider, |agent, url| {
            let post = agent.post(format!("{url}/v1/{route}")).content_type("application/json");
            post.header("authorization", format!("Bearer {}", *token)).send(request)
        })
    }

    /// A provider's access token.
    #[doc(hidden)]
    pub fn token(&self, provider: ProviderId) -> Result<Zeroizing<String>> {
        let tokens = Zeroizing::new(match &self.token_file {
            Some(path) => {
                text::read_with(path, text::MAX_SETTINGS_MIB, |text| Ok(text.to_owned()))?
            }
            None => std::env::var("PARASOL_PROVIDER_TOKEN").unwrap_or_default(),
        });
        // One provider must not get another's token.
        let token = entry_for(tokens.lines().map(str::trim), provider, self.urls.len() == 1);
        let token = token.with_context(|| format!("give provider {provider}'s access token with --token-file or PARASOL_PROVIDER_TOKEN, as {provider}=TOKEN if there are several providers"))?;
        Ok(Zeroizing::new(token.into()))
    }

    /// The most that a quorum's poll waits: a provider's key, its answer, and time to check them.
    pub(crate) fn longest_poll(&self) -> Duration {
        Duration::from_secs(2 * u64::from(self.provider_timeout) + 60)
    }

    /// Asks that provider nothing more until it is forgiven.
    pub(crate) fn give_up_on(&self, provider: ProviderId) {
        self.silent().insert(provider);
    }

    fn url(&self, provider: ProviderId) -> Result<&str> {
        let url = entry_for(self.urls.iter().map(String::as_str), provider, true);
        let url = url.with_context(|| format!("give provider {provider}'s address with --provider URL, or add its answer with `parasol data add`"))?;
        Ok(url.trim_end_matches('/'))
    }

    /// A client that follows no redirect, and waits as long as it would for a provider.
    #[doc(hidden)]
    pub fn agent(&self) -> Agent {
        #[allow(deprecated)]
        // The node connection already uses ring, and the alternative needs CMake to install.
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        // A redirect or a proxy from the environment would hand the site to someone else.
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .tls_config(tls.build());
        let timeout = Duration::from_secs(self.provider_timeout.into());
        config
            .timeout_global(Some(timeout))
            .timeout_connect(Some(timeout.min(Duration::from_secs(10))))
            .build()
            .new_agent()
    }

    /// The body of a successful reply. It tries again while the provider is quick to be unreachable
    /// or busy, and then gives up on it. A prompt 500 is taken to be about this request alone.
    fn exchange(
        &self,
        provider: ProviderId,
        send: impl Fn(&Agent, &str) -> Result<Response<Body>, ureq::Error>,
    ) -> Result<Vec<u8>> {
        let (url, agent, mut attempt) = (self.url(provider)?, self.agent(), 1);
        ensure!(
            !self.silent().contains(&provider),
            "provider {provider} did not answer at {url} just now"
        );
        let mut waited = Duration::ZERO;
        loop {
            let sent = Instant::now();
            let reply = send(&agent, url).and_then(|mut reply| {
                Ok((
                    reply.status(),
                    reply.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?,
                ))
            });
            waited += sent.elapsed();
            let (failure, status) = match reply {
                Ok((status, body)) if status.is_success() => return Ok(body),
                Ok((status, body)) => {
                    let reply =
                        serde_json::from_slice::<serde_json::Value>(&body).unwrap_or_default();
                    let reason = match reply["error"].as_str() {
                        Some(reason) => printable(reason),
                        None if status == 404 => "it is no provider, or one that must upgrade to \
                                                  prove its key"
                            .into(),
                        None => status.to_string(),
                    };
                    let status = status.as_u16();
                    (Declined { provider, status, reason }.into(), Some(status))
                }
                Err(error) => {
                    (anyhow!("provider {provider} did not answer at {url}: {error}"), None)
                }
            };
            let is_down =
                status.is_none_or(|status| status > 500 || status == 500 && waited > SLOW);
            if !is_down && status != Some(429) || attempt == ATTEMPTS || waited > SLOW {
                self.silent().extend(is_down.then_some(provider));
                return Err(failure);
            }
            std::thread::sleep(Duration::from_millis(400 << attempt));
            attempt += 1;
        }
    }
}
