//! The gRPC handlers, which pass on what they read to the node's loop.

use std::time::Duration;

use psquad_proto::wire::arcs_server::{Arcs, ArcsServer};
use psquad_proto::wire::control_server::{Control, ControlServer};
use psquad_proto::{Incarnation, wire};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming};

use super::inbound::{Grant, Inbound, Reply};
use super::owner::is_own_user;
use crate::network::WINDOW;
use crate::protocol::{Input, Refusal};
use crate::{Security, root_cause};

/// A coordinator that has vanished frees the node after these two have passed.
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(10);
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(30);
/// The pause after a connection could not be accepted, so that the node does not spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

pub(super) async fn serve(
    listener: TcpListener,
    security: Security,
    key: Option<String>,
    feed: mpsc::Sender<Inbound>,
) -> Result<(), tonic::transport::Error> {
    let mut builder = tonic::transport::Server::builder()
        .http2_keepalive_interval(Some(KEEPALIVE_INTERVAL))
        .http2_keepalive_timeout(Some(KEEPALIVE_TIMEOUT))
        .initial_stream_window_size(WINDOW)
        .initial_connection_window_size(WINDOW);
    if let Security::Tls(credentials) = &security {
        builder = builder.tls_config(credentials.server_config().timeout(KEEPALIVE_TIMEOUT))?;
    }
    let connections = TcpIncoming::from(listener).with_nodelay(Some(true)).then(|accepted| async {
        if let Err(error) = &accepted {
            tracing::warn!("cannot accept a connection: {error}");
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
        accepted
    });
    let (_reporter, health) = tonic_health::server::health_reporter();
    let handlers = Handlers { security, key, feed };
    let router = builder.add_service(health).add_service(ArcsServer::new(handlers.clone()));
    router
        .add_service(ControlServer::new(handlers))
        .serve_with_incoming(connections.filter(Result::is_ok))
        .await
}

#[derive(Clone)]
struct Handlers {
    security: Security,
    key: Option<String>,
    feed: mpsc::Sender<Inbound>,
}

impl Handlers {
    /// Checks that whoever opens a control stream may control the node.
    async fn authorise(
        &self,
        request: &mut Request<Streaming<wire::Part>>,
        shown_key: &str,
    ) -> Result<(), Status> {
        let refuse = |why: &str| Err(Status::permission_denied(why));
        match (&self.security, &self.key) {
            (_, Some(key)) if key != shown_key => refuse("it serves only the run that started it"),
            (Security::Tls(credentials), _) => match request.peer_certs() {
                Some(certificates) if credentials.is_coordinator(&certificates) => Ok(()),
                _ => refuse("only the coordinator's certificate may control a node"),
            },
            (Security::Loopback, None) => {
                const CURE: &str = "start it with `--tls DIR` to share it";
                let ends = request.remote_addr().zip(request.local_addr());
                let ask = move || ends.map_or(Ok(false), |(peer, local)| is_own_user(peer, local));
                match tokio::task::spawn_blocking(ask).await.unwrap_or_else(|error| Err(error.into())) {
                    Ok(true) => Ok(()),
                    Ok(false) => refuse(&format!("it serves only the user who started it; {CURE}")),
                    Err(error) => refuse(&format!("it cannot tell which user is calling ({error}); {CURE}")),
                }
            }
            (Security::Loopback, Some(_)) | (Security::Insecure, _) => Ok(()),
        }
    }

    /// Asks the node whether a stream may open.
    async fn ask<T>(&self, inbound: impl FnOnce(Reply<T>) -> Inbound) -> Result<T, Status> {
        let (reply, answer) = oneshot::channel();
        _ = self.feed.send(inbound(reply)).await;
        let answer = answer.await.map_err(|_| Status::unavailable("the node is shutting down"))?;
        answer.map_err(|refusal| match refusal {
            Refusal::Busy => Status::resource_exhausted(refusal.to_string()),
            Refusal::Stale => Status::aborted(refusal.to_string()),
            Refusal::Idle | Refusal::Gate(_) => Status::permission_denied(refusal.to_string()),
        })
    }

    /// Feeds a stream to the node until the session is over. If the stream ends first, `ending` says so.
    async fn pump<T>(
        &self,
        grant: Grant,
        mut stream: Streaming<T>,
        wrap: impl Fn(T) -> Input,
        ending: impl FnOnce(Option<String>) -> Input,
    ) {
        let feed = |input| self.feed.send(Inbound::Input(grant.session, input));
        let pump = async {
            loop {
                match stream.message().await {
                    Ok(Some(message)) => _ = feed(wrap(message)).await,
                    ended => break feed(ending(ended.err().map(|status| root_cause(&status)))).await,
                }
            }
        };
        grant.ended.run_until_cancelled(pump).await;
    }
}

fn peer_of<T>(request: &Request<T>) -> String {
    request.remote_addr().map_or_else(|| "an unknown address".to_owned(), |address| address.to_string())
}

#[tonic::async_trait]
impl Control for Handlers {
    type DriveStream = UnboundedReceiverStream<Result<wire::Part, Status>>;

    async fn drive(
        &self,
        mut request: Request<Streaming<wire::Part>>,
    ) -> Result<Response<Self::DriveStream>, Status> {
        let peer = peer_of(&request);
        let claim = Incarnation::claimed_by(request.metadata());
        let (incarnation, key) = claim.ok_or_else(|| Status::invalid_argument("the stream names no run"))?;
        if let Err(refusal) = self.authorise(&mut request, &key).await {
            tracing::debug!(target: "psquad::node", "refused a coordinator at {peer}: {}", refusal.message());
            return Err(refusal);
        }
        let (events, stream) = mpsc::unbounded_channel();
        let grant = self.ask(|reply| Inbound::Control { incarnation, peer, events, reply }).await?;
        let handlers = self.clone();
        let commands = request.into_inner();
        tokio::spawn(async move { handlers.pump(grant, commands, Input::Command, |_| Input::Hangup).await });
        Ok(Response::new(stream.into()))
    }
}

#[tonic::async_trait]
impl Arcs for Handlers {
    async fn send(
        &self,
        request: Request<Streaming<wire::Frame>>,
    ) -> Result<Response<wire::Nothing>, Status> {
        let claim = Incarnation::claimed_by(request.metadata());
        let peer = peer_of(&request);
        let (grant, node) = self.ask(|reply| Inbound::Arcs { claim, peer, reply }).await?;
        let ending = |cause: Option<String>| {
            let cause = cause.unwrap_or_else(|| "the stream closed".to_owned());
            Input::Broken(wire::Broken { cause, sender: Some(node), ..Default::default() })
        };
        self.pump(grant, request.into_inner(), |frame| Input::Frame(node, frame), ending).await;
        Ok(Response::new(wire::Nothing {}))
    }
}
