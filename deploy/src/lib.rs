//! Generators for Docker Compose and Kubernetes.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.
