//! The HTTP server of a live page: the page itself, its news, and its commands.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{self, Query, State};
use axum::http::{Method, StatusCode, Uri, header};
use axum::response::{Html, IntoResponse, Response};
use axum::{Json, Router};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;

use super::LivePage;
use super::board::Board;
use super::command::{Command, Request};
use super::guard::Guard;
use super::workshop::Refusal;
use crate::page::live_page;

/// A page that waits for news is answered after this long even if there is none.
const LONGEST_POLL: Duration = Duration::from_secs(20);
/// At the end, the server stays until no page has asked for news for this long.
const QUIET: Duration = Duration::from_millis(500);
const LONGEST_GOODBYE: Duration = Duration::from_secs(3);
/// The longest command holds a whole program, with its line ends escaped.
const LONGEST_COMMAND: usize = 2 * MAX_PROGRAM_BYTES;

pub(super) struct Server {
    shared: Arc<Shared>,
    _runtime: Runtime,
}

struct Shared {
    guard: Guard,
    page: Bytes,
    board: Board,
    requests: SyncSender<Request>,
    stop: Arc<AtomicBool>,
    /// Counts the requests for news.
    polls: AtomicU64,
}

impl Server {
    /// Serves on a thread of its own. It raises `stop` when a page asks psquad to quit.
    pub(super) fn start(
        LivePage { listener, guard }: LivePage,
        board: Board,
        requests: SyncSender<Request>,
        stop: Arc<AtomicBool>,
    ) -> io::Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let page = live_page().into();
        let shared = Arc::new(Shared { guard, page, board, requests, stop, polls: AtomicU64::new(0) });
        let router = Router::new().fallback(answer).with_state(Arc::clone(&shared));
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(axum::serve(listener, router).into_future());
        Ok(Self { shared, _runtime: runtime })
    }

    /// Gives the pages time to fetch the last news.
    pub(super) fn linger(&self) {
        let began = Instant::now();
        let mut seen = 0;
        while began.elapsed() < LONGEST_GOODBYE {
            let polls = self.shared.polls.load(Relaxed);
            if polls == seen {
                return;
            }
            seen = polls;
            std::thread::sleep(QUIET);
        }
    }
}

/// Every request comes through here, so none can miss the guard.
async fn answer(State(shared): State<Arc<Shared>>, request: extract::Request) -> Response {
    let (request, body) = request.into_parts();
    let response = if !shared.guard.admits(&request.headers) {
        let why = "This page answers only at its own address. Behind a proxy, name that with --live-url.";
        (StatusCode::FORBIDDEN, why).into_response()
    } else if !shared.guard.has_token(&request.uri, &request.headers) {
        (StatusCode::FORBIDDEN, "Open the address that psquad printed, with its token.").into_response()
    } else {
        match (request.method, shared.guard.own_path(request.uri.path())) {
            (Method::GET | Method::HEAD, "/") => Html(shared.page.clone()).into_response(),
            (Method::GET, "/news") => news(&shared, &request.uri).await,
            (Method::POST, "/control") => control(&shared, body).await,
            _ => StatusCode::NOT_FOUND.into_response(),
        }
    };
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, response).into_response()
}

async fn news(shared: &Shared, uri: &Uri) -> Response {
    let Ok(Query(seen)) = Query::try_from_uri(uri) else { return StatusCode::BAD_REQUEST.into_response() };
    shared.polls.fetch_add(1, Relaxed);
    _ = tokio::time::timeout(LONGEST_POLL, shared.board.await_news(seen)).await;
    match shared.board.news(seen) {
        Ok(news) => ([(header::CONTENT_TYPE, "application/json")], news).into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

async fn control(shared: &Shared, body: Body) -> Response {
    let refuse = |status: StatusCode, why: &str| (status, Json(Refusal::new(why))).into_response();
    let Ok(body) = to_bytes(body, LONGEST_COMMAND).await else {
        return refuse(StatusCode::PAYLOAD_TOO_LARGE, "that is longer than any program may be");
    };
    let Ok(command) = serde_json::from_slice(&body) else {
        return refuse(StatusCode::BAD_REQUEST, "that is no command, or a number in it is out of range");
    };
    // The run hears commands only between steps, and this one must also end a wait for a node.
    if let Command::Quit = command {
        // It counts as a poll, so that the server stays long enough to answer.
        shared.polls.fetch_add(1, Relaxed);
        shared.stop.store(true, Relaxed);
        return StatusCode::OK.into_response();
    }
    let (reply, answer) = oneshot::channel();
    _ = shared.requests.try_send(Request { command, reply });
    match answer.await {
        Ok(Ok(warnings)) if warnings.is_empty() => StatusCode::OK.into_response(),
        Ok(Ok(warnings)) => Json(warnings).into_response(),
        Ok(Err(refusal)) => (StatusCode::UNPROCESSABLE_ENTITY, Json(refusal)).into_response(),
        Err(_) => refuse(StatusCode::CONFLICT, "psquad is too busy, or is exiting"),
    }
}
