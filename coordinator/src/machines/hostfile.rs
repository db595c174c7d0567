//! A file of hosts, as Open MPI and PBS have them: a host on each line, with `slots=N` or without.

use std::collections::HashMap;
use std::num::NonZeroUsize;

use super::{Machine, MachineError};

/// Reads the text of a hostfile. `file` is its name, for errors.
pub fn read_hostfile(file: &str, text: &str) -> Result<Vec<Machine>, MachineError> {
    let mut machines = Vec::new();
    let lines = text.trim_start_matches('\u{feff}').lines().flat_map(|line| line.split('\r'));
    for (line, content) in (1..).zip(lines) {
        let in_line = |cause| MachineError::Line { file: file.to_owned(), line, cause: Box::new(cause) };
        machines.extend(read_line(content).map_err(in_line)?);
    }
    if machines.is_empty() { Err(MachineError::Empty(file.to_owned())) } else { Ok(machines) }
}

fn read_line(line: &str) -> Result<Option<Machine>, MachineError> {
    let (content, _comment) = line.split_once('#').unwrap_or((line, ""));
    let mut words = content.split_whitespace();
    let Some(name) = words.next() else { return Ok(None) };
    let mut machine = Machine::new(name, None)?;
    for word in words {
        match word.split_once('=').map(|(key, count)| (key, count.parse())) {
            Some(("slots", Ok(count))) if machine.nodes.is_none() => machine.nodes = Some(count),
            // Open MPI's limit on crowding a host, which psquad never does.
            Some(("max_slots" | "max-slots", Ok(_))) => {}
            _ => return Err(MachineError::Slots(word.to_owned())),
        }
    }
    Ok(Some(machine))
}

/// Joins the mentions of each host. Their nodes add up, and a mention with no number then counts as one.
pub fn merge_repeats(mentions: Vec<Machine>) -> Vec<Machine> {
    let mut machines: Vec<Machine> = Vec::new();
    let mut places = HashMap::new();
    for mention in mentions {
        let place = *places.entry(mention.name.clone()).or_insert(machines.len());
        match machines.get_mut(place) {
            Some(machine) => {
                let so_far = machine.nodes.unwrap_or(NonZeroUsize::MIN);
                machine.nodes = Some(so_far.saturating_add(mention.nodes.map_or(1, NonZeroUsize::get)));
            }
            None => machines.push(mention),
        }
    }
    machines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<(String, usize)>, String> {
        let machines = merge_repeats(read_hostfile("hosts", text).map_err(|error| error.to_string())?);
        Ok(machines.into_iter().map(|one| (one.name, one.nodes.map_or(0, NonZeroUsize::get))).collect())
    }

    #[test]
    fn hosts_come_with_slots_or_repeated_or_plain() {
        let text =
            "\u{feff}# The lab\r\n a \r\n\r\nme@b\tslots=4 max_slots=8 # new\rc\nfd00::1\nc\nc slots=2";
        let expected = [("a", 0), ("me@b", 4), ("c", 4), ("fd00::1", 0)];
        assert_eq!(read(text), Ok(expected.map(|(name, nodes)| (name.to_owned(), nodes)).into()));
    }

    #[test]
    fn what_is_not_plainly_a_host_is_refused_with_its_line() {
        for (line, cause) in [
            ("-oProxyCommand=x", "not a host's name"),
            ("me@-x", "not a host's name"),
            ("$(x)@a", "not a host's name"),
            ("a;b", "not a host's name"),
            ("a,b", "not a host's name"),
            ("a:4", "give a port in"),
            ("a 4", "expected `slots=N`"),
            ("a slots=0", "expected `slots=N`"),
            ("a slots=1 slots=2", "expected `slots=N`"),
        ] {
            let error = read(&format!("first\n{line}")).unwrap_err();
            assert!(error.starts_with("hosts:2: ") && error.contains(cause), "{error}");
        }
        assert_eq!(read("# none\n"), Err("hosts names no host".to_owned()));
    }
}
