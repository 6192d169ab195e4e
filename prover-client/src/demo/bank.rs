//! The pretend bank's page: a transfer to make, the account, and what the gateway's operator sees.

use super::shop::Operator;
use anyhow::{ensure, Context, Result};
use axum::extract::{RawQuery, State};
use axum::http::{header, StatusCode};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use maud::{html, DOCTYPE};
use parasol_cover::printable;
use parasol_gateway::bank::pretend::{Bank, Line};
use parasol_gateway::bank::Cents;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const STYLE: &str = "body{font:1rem/1.5 system-ui;max-width:44rem;margin:auto;padding:1rem}\
    [role=note]{background:#ffe9a8;padding:.6rem}label{display:block;margin:.6rem 0}\
    input{display:block;width:100%;box-sizing:border-box}input,button{font:inherit;padding:.5rem}\
    pre{white-space:pre-wrap;font-size:.8rem}li{overflow-wrap:anywhere}";

pub(super) struct Counter {
    bank: Mutex<Bank>,
    operator: Operator,
}

fn field(form: &str, name: &str) -> String {
    let found = url::form_urlencoded::parse(form.as_bytes()).find(|(key, _)| key == name);
    found.map(|(_, value)| printable(&value)).unwrap_or_default()
}

async fn blocking<T: IntoResponse + Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Response {
    let policy =
        [(header::CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'")];
    match tokio::task::spawn_blocking(work).await.map_err(anyhow::Error::new).and_then(|it| it) {
        Ok(reply) => (policy, reply).into_response(),
        Err(error) => (StatusCode::UNPROCESSABLE_ENTITY, format!("{error:#}")).into_response(),
    }
}

impl Counter {
    fn bank(&self) -> MutexGuard<'_, Bank> {
        self.bank.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the payments that the gateway has written.
    pub fn pay(&self) -> Result<()> {
        self.bank().pay().map(drop)
    }

    fn transfer(&self, form: &str) -> Result<Redirect> {
        let amount: Cents = field(form, "amount").replace(',', ".").parse()?;
        ensure!(amount.0 > 0, "an amount is above zero");
        self.bank().send(vec![Line::from(1, amount, &field(form, "reference"))])?;
        Ok(Redirect::to("/"))
    }

    fn page(&self, query: &str) -> Html<String> {
        let printed =
            |command| self.operator.run(command).unwrap_or_else(|error| error.to_string());
        let (lines, books) = (
            self.bank().lines.clone(),
            ["gateway reconcile", "gateway cases"].map(|it| (it, printed(it))),
        );
        let page = html! { (DOCTYPE) html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Pretend bank" }
                style { (STYLE) }
            }
            body { main {
                h1 { "Pretend bank" }
                p role="note" { "This is no real bank, and no money moves. It only writes statements for the demo's gateway." }
                form method="post" action="/transfer" {
                    h2 { "Make a transfer" }
                    label { "Amount in EUR" input name="amount" inputmode="decimal" required value=(field(query, "amount")); }
                    label { "Reference" input name="reference" value=(field(query, "reference")); }
                    p { "Try too little, too much, twice or a mistyped reference, too." }
                    button { "Send it" }
                }
                h2 { "Your account" }
                @if lines.is_empty() { p { "Nothing has moved yet." } }
                ul aria-label="Your account" { @for line in &lines {
                    li { @if line.amount.0 > 0 { "You sent " } @else { "You got " } (Cents(line.amount.0.abs())) " EUR: " (line.text) }
                } }
                p { a href="/" { "Look again" } }
                form method="post" action="/skip" {
                    p { "The insurer settles on a day that it draws by lot, weeks from now." }
                    button { "Skip to that day" }
                }
                h2 { "What the gateway's operator sees" }
                @for (command, text) in books { pre { "$ parasol " (command) "\n" (text) } }
            } }
        } };
        Html(page.into_string())
    }

    /// Serves the page at an address, for as long as the program runs.
    pub fn open(address: &str, bank: Bank, operator: Operator) -> Result<Arc<Self>> {
        type Shared = State<Arc<Counter>>;
        let counter = Arc::new(Self { bank: Mutex::new(bank), operator });
        let page = |State(it): Shared, RawQuery(query): RawQuery| {
            blocking(move || Ok(it.page(&query.unwrap_or_default())))
        };
        let transfer = |State(it): Shared, form: String| blocking(move || it.transfer(&form));
        let skip = |State(it): Shared| {
            blocking(move || it.operator.settle_now().map(|_| Redirect::to("/")))
        };
        let router = axum::Router::new().route("/", get(page)).route("/transfer", post(transfer));
        let router = router.route("/skip", post(skip)).with_state(counter.clone());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = runtime.block_on(tokio::net::TcpListener::bind(address));
        let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
        let patience = Duration::from_secs(parasol_service::IDLE_SECONDS.into());
        std::thread::spawn(move || {
            runtime.block_on(parasol_service::listen(listener, router, patience, patience))
        });
        Ok(counter)
    }
}
