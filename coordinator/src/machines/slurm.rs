//! The allocation that `salloc` or `sbatch` has given this process.

use std::num::NonZeroUsize;
use std::process::Command;

use super::{Machine, MachineError, ask};

/// The machines of this process's allocation, each with a node for each of its tasks.
pub fn allocation() -> Result<Vec<Machine>, MachineError> {
    let list = std::env::var("SLURM_JOB_NODELIST").or(Err(MachineError::NoAllocation))?;
    let names = ask("scontrol", &["show", "hostnames", &list]).map_err(MachineError::Slurm)?;
    let names: Vec<&str> = names.lines().collect();
    let tasks = std::env::var("SLURM_TASKS_PER_NODE").unwrap_or_default();
    let counts = task_counts(&tasks, names.len()).ok_or_else(|| {
        MachineError::Slurm(format!("SLURM_TASKS_PER_NODE is {tasks:?}, which does not fit {list:?}"))
    })?;
    names.iter().zip(counts).map(|(name, count)| Machine::new(name, Some(count))).collect()
}

/// Reads a count for each machine, in Slurm's short form: `2(x3),1` is 2, 2, 2 and 1.
fn task_counts(text: &str, machines: usize) -> Option<Vec<NonZeroUsize>> {
    let mut counts = Vec::new();
    for item in text.split(',') {
        let (count, times) = match item.split_once("(x") {
            Some((count, times)) => (count, times.strip_suffix(')')?.parse().ok()?),
            None => (item, 1),
        };
        if times > machines - counts.len() {
            return None;
        }
        counts.extend(std::iter::repeat_n(count.parse::<NonZeroUsize>().ok()?, times));
    }
    (machines > 0 && counts.len() == machines).then_some(counts)
}

/// The address of a machine. Slurm's name for it need not resolve.
pub(super) fn address(name: &str) -> Result<String, String> {
    let facts = ask("scontrol", &["--oneliner", "show", "node", name])?;
    let address = facts.split_whitespace().find_map(|fact| fact.strip_prefix("NodeAddr="));
    Ok(address.unwrap_or(name).to_owned())
}

/// The command that runs `script` on a machine, as one task that may use all that the job has there.
pub(super) fn command(name: &str, script: &str) -> Command {
    let mut srun = Command::new("srun");
    srun.args(["--nodes=1", "--ntasks=1", "--ntasks-per-node=1", &format!("--nodelist={name}")]);
    // With `--overlap` a replacement need not wait until Slurm has cleared the lost step away.
    srun.args(["--whole", "--overlap", "--cpu-bind=none", "--mpi=none", "--quiet", "sh", "-c", script]);
    srun
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tasks_of_each_machine_are_read_from_the_short_form() {
        let counts =
            |text, machines| Some(task_counts(text, machines)?.iter().map(|n| n.get()).collect::<Vec<_>>());
        assert_eq!(counts("2(x3),1", 4), Some(vec![2, 2, 2, 1]));
        assert_eq!(counts("16", 1), Some(vec![16]));
        for (text, machines) in
            [("", 1), ("2", 2), ("2(x3)", 2), ("0", 1), ("2(x2", 2), ("1(x99999999999999)", 2)]
        {
            assert_eq!(counts(text, machines), None, "{text}");
        }
    }
}
