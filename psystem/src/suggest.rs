//! Suggestions for mistyped names.

/// `; did you mean …?` with the candidate nearest to `word`, or nothing if none is near.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.chars().take(100).flat_map(char::to_lowercase).collect();
    let distance =
        |candidate: &'a str| (strsim::damerau_levenshtein(&word, &candidate.to_lowercase()), candidate);
    // The distance takes time and memory in the product of the lengths, and a name may be megabytes.
    let plausible = candidates.into_iter().filter(|candidate| candidate.len() <= 2 * word.len() + 2);
    match plausible.map(distance).min() {
        Some((distance, nearest)) if distance <= nearest.len().div_ceil(3) => {
            format!("; did you mean `{nearest}`?")
        }
        _ => String::new(),
    }
}
