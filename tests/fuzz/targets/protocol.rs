//! The first line is a command's greeting. Each further line is its answer in one step.
//! The same text is also read as a judge's greeting and answer.

#![no_main]

use psquad_exec::protocol::{Greeting, Reply, Ruling, expect_judge};
use psquad_psystem::{CellProgram, Engine, StepError, Turn};

struct Answers(Vec<String>);

impl CellProgram for Answers {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let Some(line) = self.0.get(turn.step() as usize - 1) else { return Ok(()) };
        let applied = Reply::parse(line.clone()).and_then(|reply| reply.apply(turn));
        applied.unwrap_or_else(|breach| Err(turn.give_up(breach.to_string())))
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (greeting, answers) = text.split_once('\n').unwrap_or((text, ""));
    _ = expect_judge(greeting);
    _ = Ruling::parse(answers);
    let Ok(greeting) = Greeting::parse(greeting) else { return };
    let answers = Answers(answers.lines().map(str::to_owned).collect());
    if let Ok(program) = greeting.program("exec:fuzz", Vec::new(), answers) {
        psquad_fuzz::run_on_a_ring(Engine::new(program, 0, psquad_fuzz::run_limits()));
    }
});
