//! Getting providers' answers, checking them, and keeping them beside the policy file.

use crate::policy_file::PolicyFile;
use anyhow::{anyhow, bail, Context, Result};
use parasol_claim::{Answer, Request};
use parasol_files::document::{self, Document};
use parasol_files::{strings::Strings, text};
use parasol_policy::ProviderId;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use zeroize::Zeroizing;

const ATTEMPTS: u32 = 4;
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
}

/// The entry numbered `provider`, or else one with no number.
fn entry_for<'a>(
    entries: impl Iterator<Item = &'a str> + Clone,
    provider: ProviderId,
) -> Option<&'a str> {
    let numbered = |entry: &'a str| {
        entry
            .split_once('=')
            .and_then(|(number, value)| Some((number.parse::<ProviderId>().ok()?, value)))
    };
    let own = entries
        .clone()
        .filter_map(numbered)
        .find(|(number, _)| *number == provider)
        .map(|(_, value)| value);
    own.or_else(|| entries.into_iter().find(|entry| !entry.is_empty() && numbered(entry).is_none()))
}

/// Text from another party, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(300).collect()
}

impl Providers {
    /// Asks a provider, trying again while it is unreachable, busy or failing.
    pub fn ask(&self, provider: ProviderId, request: &Request) -> Result<Answer> {
        let url = entry_for(self.urls.iter().map(String::as_str), provider);
        let url = url.with_context(|| format!("give provider {provider}'s address with --provider URL, or add its answer with `parasol data add`"))?;
        let tokens = Zeroizing::new(match &self.token_file {
            Some(path) => {
                text::read_with(path, text::MAX_SETTINGS_MIB, |text| Ok(text.to_owned()))?
            }
            None => std::env::var("PARASOL_PROVIDER_TOKEN").unwrap_or_default(),
        });
        let token = entry_for(tokens.lines().map(str::trim), provider);
        let token = token.with_context(|| format!("give provider {provider}'s access token with --token-file or PARASOL_PROVIDER_TOKEN"))?;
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
        let agent = config
            .timeout_global(Some(timeout))
            .timeout_connect(Some(timeout.min(Duration::from_secs(10))))
            .build()
            .new_agent();
        let (body, mut attempt) = (request.to_json()?, 1);
        loop {
            let post = agent
                .post(format!("{}/v1/answer", url.trim_end_matches('/')))
                .header("authorization", format!("Bearer {token}"));
            let response =
                post.content_type("application/json").send(&body[..]).and_then(|mut response| {
                    Ok((
                        response.status(),
                        response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec()?,
                    ))
                });
            let (failure, may_pass) = match response {
                Ok((status, body)) if status.is_success() => {
                    return Answer::from_json(&body)
                        .with_context(|| format!("provider {provider}'s answer is unreadable"))
                }
                Ok((status, body)) => {
                    let reply =
                        serde_json::from_slice::<serde_json::Value>(&body).unwrap_or_default();
                    let reason = reply["error"].as_str().map_or(status.to_string(), printable);
                    (
                        anyhow!("provider {provider} refused: {reason}"),
                        status.is_server_error() || status == 429,
                    )
                }
                Err(error) => {
                    (anyhow!("provider {provider} did not answer at {url}: {error}"), true)
                }
            };
            if !may_pass || attempt == ATTEMPTS {
                return Err(failure);
            }
            std::thread::sleep(Duration::from_millis(400 << attempt));
            attempt += 1;
        }
    }
}

/// Checks that `answer` answers `request`: its signature and, for data, its commitment.
pub fn check(answer: &Answer, request: &Request, strings: &Strings) -> Result<()> {
    match answer {
        Answer::NoData(notice) => parasol_claim::verify_notice(&notice.statement(request))?,
        Answer::Attestation(attestation) => attestation.check(
            request,
            &strings.find(&request.string)?.commit_key(request.commit_key_len())?,
        )?,
    }
    Ok(())
}

/// A policy file, with the answers that are kept in the folder `FILE.data`.
pub struct Dossier {
    /// The policy.
    pub policy: PolicyFile,
    folder: PathBuf,
}

impl Dossier {
    /// Opens a policy file.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { policy: PolicyFile::load(path)?, folder: path.with_added_extension("data") })
    }

    fn path(&self, request: &Request) -> PathBuf {
        self.folder.join(format!("{}.json", hex::encode(&request.digest()[..8])))
    }

    /// The kept answer to a request, if there is one.
    pub fn kept(&self, request: &Request) -> Result<Option<Answer>> {
        let path = self.path(request);
        path.exists()
            .then(|| Answer::load(&path).context("fetch or add that answer again"))
            .transpose()
    }

    /// Checks an answer and keeps it, in place of any earlier one.
    pub fn keep(&self, request: &Request, answer: &Answer, strings: &Strings) -> Result<()> {
        check(answer, request, strings)?;
        document::make_folder(&self.folder)?;
        document::replace(&self.path(request), |file| Ok(file.write_all(&answer.to_json()?)?))
    }

    /// Keeps an answer under the request that it is for, and returns that period and source.
    pub fn add(&self, answer: &Answer, strings: &Strings) -> Result<(usize, usize)> {
        for (index, period) in self.policy.periods.iter().enumerate() {
            if let Some(source) =
                period.requests.iter().position(|request| answer.is_signed_for(request))
            {
                return self
                    .keep(&period.requests[source], answer, strings)
                    .map(|()| (index, source));
            }
        }
        bail!("the answer is for no request of this policy, or was changed after it was signed")
    }

    /// A period's answers: kept ones unless `refresh`, and the rest from the providers. It stops at
    /// a notice, which voids the period whatever the other sources say.
    pub fn answers(
        &self,
        period: usize,
        providers: &Providers,
        strings: &Strings,
        refresh: bool,
    ) -> Result<Vec<Answer>> {
        let mut answers = Vec::new();
        for (request, source) in
            self.policy.periods[period].requests.iter().zip(&self.policy.cover.sources)
        {
            let answer = match self.kept(request) {
                Ok(Some(answer)) if !refresh => answer,
                Err(error) if providers.urls.is_empty() => return Err(error),
                _ => {
                    let answer = providers.ask(source.provider, request)?;
                    self.keep(request, &answer, strings).with_context(|| {
                        format!("provider {}'s answer is wrong", source.provider)
                    })?;
                    answer
                }
            };
            answers.push(answer);
            if let Some(Answer::NoData(_)) = answers.last() {
                break;
            }
        }
        Ok(answers)
    }
}
