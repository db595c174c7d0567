//! The HTTP server of a live page: the page itself, its news, and its commands.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{self, Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use serde::Deserialize;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;

use super::board::Board;
use super::command::Request;
use super::guard::Guard;

/// A page that waits for news is answered after this long even if there is none.
const LONGEST_POLL: Duration = Duration::from_secs(20);
/// At the end it serves until no page has asked for the first of these, and at most for the second.
const QUIET: Duration = Duration::from_secs(2);
const LONGEST_GOODBYE: Duration = Duration::from_secs(20);

pub(super) struct Server {
    shared: Arc<Shared>,
    _runtime: Runtime,
}

struct Shared {
    guard: Guard,
    page: Bytes,
    board: Board,
    commands: SyncSender<Request>,
    /// Counts the requests for news.
    polls: AtomicU64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Seen {
    from: u64,
    version: u64,
}

impl Server {
    /// Serves on a thread of its own.
    pub(super) fn start(
        listener: TcpListener,
        guard: Guard,
        page: String,
        board: Board,
        commands: SyncSender<Request>,
    ) -> io::Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let shared = Arc::new(Shared { guard, page: page.into(), board, commands, polls: AtomicU64::new(0) });
        let router = Router::new()
            .route("/", get(async |State(shared): State<Arc<Shared>>| Html(shared.page.clone())))
            .route("/news", get(news))
            .route("/control", post(control))
            .layer(middleware::from_fn_with_state(Arc::clone(&shared), admit))
            .with_state(Arc::clone(&shared));
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
        runtime.spawn(axum::serve(listener, router).into_future());
        Ok(Self { shared, _runtime: runtime })
    }

    /// Gives the pages time to fetch the end of the run.
    pub(super) fn finish(self) {
        let (began, mut seen) = (Instant::now(), 0);
        while began.elapsed() < LONGEST_GOODBYE {
            let polls = self.shared.polls.load(Relaxed);
            if std::mem::replace(&mut seen, polls) == polls {
                break;
            }
            std::thread::sleep(QUIET);
        }
    }
}

async fn admit(State(shared): State<Arc<Shared>>, request: extract::Request, next: Next) -> Response {
    if !shared.guard.admits(request.headers()) {
        return (StatusCode::FORBIDDEN, "this page answers only at its own address").into_response();
    }
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, next.run(request).await).into_response()
}

async fn news(State(shared): State<Arc<Shared>>, Query(Seen { from, version }): Query<Seen>) -> Response {
    shared.polls.fetch_add(1, Relaxed);
    _ = tokio::time::timeout(LONGEST_POLL, shared.board.await_news(from, version)).await;
    let news = shared.board.news(from).map(|news| ([(header::CONTENT_TYPE, "application/json")], news));
    news.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR).into_response()
}

async fn control(
    State(shared): State<Arc<Shared>>,
    headers: HeaderMap,
    body: Bytes,
) -> Result<(), (StatusCode, String)> {
    let refuse = |status, why: &str| (status, why.to_owned());
    if !shared.guard.has_token(&headers) {
        return Err(refuse(
            StatusCode::FORBIDDEN,
            "only the address that psquad printed, with its token, can drive the run",
        ));
    }
    let command = serde_json::from_slice(&body).map_err(|_| {
        refuse(StatusCode::BAD_REQUEST, "that is no command, or a number in it is out of range")
    })?;
    let (reply, answer) = oneshot::channel();
    _ = shared.commands.try_send((command, reply));
    let answer = answer.await.map_err(|_| refuse(StatusCode::CONFLICT, "the run is over, or too busy"))?;
    answer.map_err(|why| (StatusCode::UNPROCESSABLE_ENTITY, why))
}
