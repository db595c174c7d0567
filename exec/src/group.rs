//! A command in a process group that does not outlive psquad.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};

/// Kills its own group when its stdin closes, which the system does however psquad ends.
const WATCHDOG: &str = "read -r line; kill -s KILL 0";

/// The command and all that it starts. They are killed when this is dropped.
pub(crate) struct Group {
    pub(crate) child: Child,
    /// The group's leader, where there is a shell. Without one, the command has to notice by itself
    /// that a killed psquad's end of its stdin has closed.
    watchdog: Option<Child>,
}

impl Group {
    /// In a group of its own Ctrl-C misses the command, so that a run can still reach a checkpoint.
    pub(crate) fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WATCHDOG]).env_clear().stdin(Stdio::piped()).stdout(Stdio::null());
        let mut watchdog = match shell.process_group(0).spawn() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            spawned => Some(spawned?),
        };
        let leader = watchdog.as_ref().map_or(0, |watchdog| watchdog.id() as i32);
        match command.process_group(leader).spawn() {
            Ok(child) => Ok(Self { child, watchdog }),
            Err(error) => {
                // Waiting closes the watchdog's stdin, which ends it.
                if let Some(watchdog) = &mut watchdog {
                    _ = watchdog.wait();
                }
                Err(error)
            }
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Once its leader has been waited for, the number may be another group's.
        let leader = self.watchdog.as_mut().unwrap_or(&mut self.child);
        if matches!(leader.try_wait(), Ok(None)) {
            _ = kill_process_group(Pid::from_child(leader), Signal::KILL);
        }
        for process in [&mut self.child].into_iter().chain(&mut self.watchdog) {
            _ = process.kill();
            _ = process.wait();
        }
    }
}
