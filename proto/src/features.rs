//! What nodes have learnt since the first release.
//!
//! A node ignores the fields of a `Load` that it does not know, and would so compute another run.
//! Hence it lists its features in `Hello`, and the coordinator refuses one that lacks a needed one.

use psquad_psystem::{Draw, RunSpec};

use crate::wire;

/// Something that a node of the first release cannot do.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    /// Its name in `Hello`, which never changes.
    pub name: &'static str,
    /// What completes "this run needs …".
    pub description: &'static str,
    /// Whether a node without it would get this run wrong.
    pub is_needed: fn(&RunSpec) -> bool,
}

/// A run that could need this often does not, which a coordinator can find out by trying.
pub const FAIR_DRAW: Feature = Feature {
    name: "fair-draw",
    description: "a fair choice among more than 64 symbols",
    is_needed: |spec| spec.engine().draw() == Draw::Fair,
};

/// The features of this release.
pub const FEATURES: &[Feature] = &[
    Feature {
        name: "commands",
        description: "a program that is a command",
        is_needed: |spec| spec.program().source().is_command(),
    },
    FAIR_DRAW,
    Feature {
        name: "scripts",
        description: "choices that are spelt out",
        is_needed: |spec| spec.engine().script().is_some(),
    },
    Feature {
        name: "faults",
        description: "injected faults",
        is_needed: |spec| !spec.engine().faults().is_empty(),
    },
    SERVICE_NAMES,
];

/// It is the run's options that may need this, and not its spec.
pub const SERVICE_NAMES: Feature =
    Feature { name: "service-names", description: "a name for its spans' services", is_needed: |_| false };

impl wire::Hello {
    /// The greeting of a node of this release.
    pub fn new(advertise: String) -> Self {
        let features = FEATURES.iter().map(|feature| feature.name.to_owned()).collect();
        Self { protocol: crate::PROTOCOL, version: env!("CARGO_PKG_VERSION").to_owned(), advertise, features }
    }

    /// Whether the node has the feature of this name.
    pub fn offers(&self, name: &str) -> bool {
        self.features.iter().any(|offered| offered == name)
    }

    /// Why the node cannot take part in a run that has these needs, if it cannot.
    pub fn objection(&self, needs: &[Feature]) -> Option<String> {
        let (version, protocol) = (self.version.escape_debug(), self.protocol);
        let (our_version, our_protocol) = (env!("CARGO_PKG_VERSION"), crate::PROTOCOL);
        if protocol != our_protocol {
            return Some(format!(
                "it is psquad {version} with protocol {protocol}, which is incompatible with this psquad \
                 {our_version} and its protocol {our_protocol}"
            ));
        }
        let lacking = needs.iter().filter(|need| !self.offers(need.name));
        let lacking = lacking.map(|need| need.description).collect::<Vec<_>>().join(" and ");
        (!lacking.is_empty()).then(|| {
            format!("it is an older psquad ({version}), and this run needs {lacking}; upgrade the node")
        })
    }
}

/// The features that every node of a run must have.
pub fn needs(spec: &RunSpec) -> Vec<Feature> {
    FEATURES.iter().filter(|feature| (feature.is_needed)(spec)).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_refused_for_just_what_it_lacks() {
        let feature = |name, description| Feature { name, description, is_needed: |_| true };
        let needs = [feature("a", "this"), feature("b", "that"), feature("c", "the other")];
        let hello = wire::Hello {
            version: "0.0.1".into(),
            features: vec!["b".into()],
            ..wire::Hello::new("".into())
        };
        let expected =
            "it is an older psquad (0.0.1), and this run needs this and the other; upgrade the node";
        assert_eq!(hello.objection(&needs).as_deref(), Some(expected));
        assert_eq!(hello.objection(&needs[1..2]), None);
        assert_eq!(wire::Hello::new(String::new()).objection(FEATURES), None);
    }
}
