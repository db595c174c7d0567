//! Whether the far end of a loopback connection belongs to the user of this process.
//!
//! Every user of a machine can reach its loopback ports, and only the system knows who has.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::process::Command;

use rustix::process::geteuid;

/// Linux's tables may skip a line if sockets close while they are read, so a miss is looked up again.
const READINGS: usize = 3;
/// How Linux's tables write the state of an open connection. A closed one is listed as root's.
const ESTABLISHED: &str = "01";

/// Whether the socket at `peer`, which is connected to `local`, is of this process's user.
pub(super) fn is_own_user(peer: SocketAddr, local: SocketAddr) -> io::Result<bool> {
    let canonical = |address: SocketAddr| SocketAddr::new(address.ip().to_canonical(), address.port());
    let ask = if cfg!(target_os = "linux") { ask_proc } else { ask_lsof };
    ask(canonical(peer), canonical(local), geteuid().as_raw())
}

fn ask_proc(peer: SocketAddr, local: SocketAddr, user: u32) -> io::Result<bool> {
    let path = if peer.is_ipv4() { "/proc/net/tcp" } else { "/proc/net/tcp6" };
    let wanted = [&*as_in_proc(peer), &*as_in_proc(local), ESTABLISHED];
    for _ in 0..READINGS {
        for line in std::fs::read_to_string(path)?.lines() {
            let mut fields = line.split_whitespace();
            if let [_, from, to, state, _, _, _, owner] =
                std::array::from_fn(|_| fields.next().unwrap_or_default())
                && [from, to, state] == wanted
            {
                return Ok(owner.parse() == Ok(user));
            }
        }
    }
    Ok(false)
}

/// Linux writes an address as words of 32 bits in the machine's byte order, in hexadecimal.
fn as_in_proc(address: SocketAddr) -> String {
    let octets = match address.ip() {
        IpAddr::V4(ip) => ip.octets().to_vec(),
        IpAddr::V6(ip) => ip.octets().to_vec(),
    };
    let words = octets.as_chunks().0.iter().map(|&word| format!("{:08X}", u32::from_ne_bytes(word)));
    format!("{}:{:04X}", words.collect::<String>(), address.port())
}

/// macOS has no such tables, and comes with `lsof`.
fn ask_lsof(peer: SocketAddr, local: SocketAddr, user: u32) -> io::Result<bool> {
    let selection = [format!("-u{user}"), format!("-iTCP:{}", peer.port())];
    let listing = Command::new("lsof").args(["-nP", "-Fn", "-a"]).args(selection).output()?;
    let wanted = format!("n{peer}->{local}");
    Ok(String::from_utf8_lossy(&listing.stdout).lines().any(|line| line == wanted))
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    fn assert_knows_the_owner(ask: fn(SocketAddr, SocketAddr, u32) -> io::Result<bool>) {
        let user = geteuid().as_raw();
        for loopback in ["127.0.0.1:0", "[::1]:0"] {
            let listener = TcpListener::bind(loopback).unwrap();
            let local = listener.local_addr().unwrap();
            let client = TcpStream::connect(local).unwrap();
            let (_server, peer) = listener.accept().unwrap();
            assert!(ask(peer, local, user).unwrap());
            assert!(!ask(peer, local, user + 1).unwrap());
            drop(client);
            assert!(!ask(peer, local, user).unwrap(), "a closed socket is nobody's");
        }
    }

    #[test]
    fn the_system_tells_whose_a_connection_is() {
        assert_knows_the_owner(if cfg!(target_os = "linux") { ask_proc } else { ask_lsof });
    }

    #[test]
    #[ignore = "needs lsof"]
    fn lsof_tells_whose_a_connection_is() {
        assert_knows_the_owner(ask_lsof);
    }
}
