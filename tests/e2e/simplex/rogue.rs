//! A node that speaks the real protocol, and lets a test tamper with each step before it leaves.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use psquad_node::{Answer, Hosting, Reactor, Security, Worker};
use psquad_proto::wire::arcs_client::ArcsClient;
use psquad_proto::wire::arcs_server::{Arcs, ArcsServer};
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::control_server::{Control, ControlServer};
use psquad_proto::wire::event::Kind as Event;
use psquad_proto::{Assignment, Batch, Incarnation, Joiner, Report, frames, parts, wire};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status, Streaming};

/// A step in which the rogue's cell sent something to its one child.
pub struct Step<'a> {
    pub number: u64,
    pub incarnation: Incarnation,
    /// Sent after the tampering, unless that takes it away.
    pub batch: Option<Batch>,
    /// What the coordinator will be told.
    pub report: Box<Report>,
    /// The child's node, and the token that opened the stream to it.
    pub child: &'a wire::Peer,
    /// The token that the parent's node was given for the rogue.
    pub parents_token: &'a str,
    pub reactor: &'a Reactor,
    stream: &'a UnboundedSender<wire::Frame>,
}

impl Step<'_> {
    /// The one frame of a small batch.
    pub fn frame(&self, batch: &Batch) -> wire::Frame {
        frames(batch, self.incarnation).next().unwrap()
    }

    /// Sends a frame with a checksum that fits it, so that the rogue and not the link is to blame for it.
    pub fn send(&self, frame: wire::Frame) {
        _ = self.stream.send(frame.sealed());
    }

    /// Has the report say that the batch, as it now is, was sent.
    fn announce(&mut self) {
        if let Some(batch) = &self.batch {
            self.report.sent_to[0].checksum = self.frame(batch).checksum;
        }
    }
}

pub async fn dial(address: &str) -> Channel {
    Security::Loopback.dial(address, Duration::from_secs(60)).await.unwrap()
}

/// Hosts one cell with one child and one silent parent, for as long as the test process lives.
/// Returns its address.
pub fn start(mut tamper: impl FnMut(&mut Step<'_>) + Send + 'static) -> String {
    let reactor = Reactor::new().unwrap();
    let incoming = reactor.block_on(async { TcpIncoming::bind((Ipv4Addr::LOCALHOST, 0).into()) }).unwrap();
    let address = incoming.local_addr().unwrap().to_string();
    let (handlers, mut sessions) = unbounded_channel();
    let router = tonic::transport::Server::builder()
        .add_service(ControlServer::new(Handlers(handlers.clone())))
        .add_service(ArcsServer::new(Handlers(handlers)));
    reactor.spawn(router.serve_with_incoming(incoming.with_nodelay(Some(true))));
    std::thread::spawn(move || {
        while let Some(session) = reactor.block_on(sessions.recv()) {
            session.serve(&reactor, &mut tamper);
        }
    });
    address
}

struct Session {
    incarnation: Incarnation,
    commands: Streaming<wire::Part>,
    events: UnboundedSender<Result<wire::Part, Status>>,
}

impl Session {
    fn tell(&self, event: Event) {
        for part in parts(&wire::Event { kind: Some(event) }) {
            _ = self.events.send(Ok(part));
        }
    }

    fn next(&mut self, reactor: &Reactor) -> Option<Command> {
        let part = reactor.block_on(self.commands.message()).ok()??;
        Joiner::default().part::<wire::Command>(part).unwrap()?.kind
    }

    fn serve(mut self, reactor: &Reactor, tamper: &mut impl FnMut(&mut Step<'_>)) {
        let hello = wire::Hello { version: psquad_proto::VERSION.into(), advertise: String::new() };
        _ = self.events.send(Ok(wire::Part { hello: Some(hello), ..Default::default() }));
        let Some(Command::Load(load)) = self.next(reactor) else { return };
        let parents_token = &load.senders[0].token.clone();
        let (mut worker, weight) =
            Worker::load(Assignment::from_wire(*load, &[]).unwrap(), Hosting::BySize, None).unwrap();
        self.tell(Event::Loaded(wire::Loaded { weight }));

        let Some(Command::Connect(connect)) = self.next(reactor) else { return };
        let (incarnation, child, (stream, queued)) =
            (self.incarnation, &connect.receivers[0], unbounded_channel());
        let request = incarnation.request(&child.token, UnboundedReceiverStream::new(queued));
        let mut client = ArcsClient::new(reactor.block_on(dial(&child.address)));
        reactor.spawn(async move { client.send(request).await });
        self.tell(Event::Connected(wire::Connected {}));

        while let Some(command) = self.next(reactor) {
            let event = match command {
                Command::Call(call) => {
                    let Answer { mut batches, report } = worker.answer(call.into(), Vec::new(), Instant::now);
                    let (number, batch, stream) =
                        (report.step, batches.pop().map(|(_, batch)| batch), &stream);
                    let mut step =
                        Step { number, incarnation, batch, report, child, parents_token, reactor, stream };
                    if step.batch.is_some() {
                        step.announce();
                        tamper(&mut step);
                        step.announce();
                    }
                    step.batch.iter().for_each(|batch| step.send(step.frame(batch)));
                    Event::Report((*step.report).into())
                }
                Command::Save(save) => Event::Saved(worker.save(save.into()).into()),
                other => panic!("the rogue did not expect {other:?}"),
            };
            self.tell(event);
        }
    }
}

struct Handlers(UnboundedSender<Session>);

#[tonic::async_trait]
impl Control for Handlers {
    type DriveStream = UnboundedReceiverStream<Result<wire::Part, Status>>;

    async fn drive(
        &self,
        request: Request<Streaming<wire::Part>>,
    ) -> Result<Response<Self::DriveStream>, Status> {
        let ((incarnation, _), (events, stream)) =
            (Incarnation::claimed_by(request.metadata()).unwrap(), unbounded_channel());
        _ = self.0.send(Session { incarnation, commands: request.into_inner(), events });
        Ok(Response::new(stream.into()))
    }
}

#[tonic::async_trait]
impl Arcs for Handlers {
    async fn send(
        &self,
        request: Request<Streaming<wire::Frame>>,
    ) -> Result<Response<wire::Nothing>, Status> {
        request.into_inner().message().await?;
        Ok(Response::new(wire::Nothing {}))
    }
}
