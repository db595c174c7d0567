//! What papers write: `λ`, raised counts and primes.

use psquad_psystem::{Program, Source};

use super::{refused, step};
use crate::support::{Setup, load};

#[test]
fn lambda_is_nothing() {
    assert_eq!(step("λ a", "A λ a ->min B λ down(λ) | λ"), "B");
    assert_eq!(step("c(λ) c({λ}) c({}) λ^2", "A c(λ) ->max B d"), "B d^3");
    assert_eq!(step("𝜆 a", "A a ->min B 𝜆"), "B");
    assert_eq!(step("λ(1) λx", ""), "A λ(1) λx");
    refused("A a ->min B not λ", "expected a symbol");
}

#[test]
fn raised_digits_are_a_count() {
    assert_eq!(step("b³ b a²c¹⁰ x(1)² y({1³}) z⁰", ""), "A a^2 b^4 c^10 x(1)^2 y({1^3})");
    assert_eq!(step("b^7", "A b³ ->max S² c²"), "S² b c^4");
}

#[test]
fn a_prime_is_part_of_a_name_however_it_is_typed() {
    assert_eq!(step("p p' p′ p’ p''", "r': A p'² ->min A′ q'"), "A' p p' p'' q'");
    assert_eq!(step("x(1,2)", "A x(K,K′) ->min B y(K',K)"), "B y(2,1)");
}

#[test]
fn a_program_in_an_old_recording_keeps_them_as_letters() {
    let setup = load("start A\neach λ b³");
    let stored = Source { has_paper_notation: false, ..setup.program.source().clone() };
    let old = Setup { program: Program::from_source(&stored, &[]).unwrap(), ..setup.clone() };
    assert_eq!([setup.cells(), old.cells()], [["A b^3"], ["A b³ λ"]]);
    // Any other program is stored as it always was, so an old recording of it is of the same run.
    assert!(!load("start A # λ n²\neach é t(\"λ\")").program.source().has_paper_notation);
}
