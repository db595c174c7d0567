//! What the manifests have in common. No part ends in a line break.

use super::{Cluster, Namespace};
use crate::yaml::{self, quoted};

/// What some pods are for. Their labels select them, and their workload is named after it.
#[derive(Clone, Copy)]
pub(super) enum Component {
    /// All the nodes.
    Nodes,
    /// The node with this number, from 0.
    Node(u32),
    Coordinator,
    Jaeger,
    Audit,
}

/// The label on everything that is generated.
pub(super) const APP_LABEL: &str = "app.kubernetes.io/name: psquad";
/// The label that tells the nodes apart. Cilium's policies ignore those that Kubernetes would add.
pub(super) const NODE_LABEL: &str = "psquad-node";

/// A volume, and where its pod's container has it.
pub(super) struct Mount {
    pub(super) path: &'static str,
    pub(super) source: String,
}

impl Component {
    fn name(self) -> &'static str {
        match self {
            Self::Nodes | Self::Node(_) => "node",
            Self::Coordinator => "coordinator",
            Self::Jaeger => "jaeger",
            Self::Audit => "audit",
        }
    }

    /// Nodes count from 1 here, so that a family's cell is in the pod with its ID.
    pub(super) fn object_name(self) -> String {
        match self {
            Self::Node(node) => format!("psquad-node-{}", node + 1),
            _ => format!("psquad-{}", self.name()),
        }
    }

    pub(super) fn labels(self) -> String {
        let own = if let Self::Node(node) = self {
            format!(", {NODE_LABEL}: \"{}\"", node + 1)
        } else {
            String::new()
        };
        format!("{{{APP_LABEL}, app.kubernetes.io/component: {}{own}}}", self.name())
    }

    /// The head of a pod template, which meets the `restricted` Pod Security Standard.
    pub(super) fn pod(self) -> String {
        format!(
            "    metadata:
      labels: {}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault",
            self.labels()
        )
    }

    pub(super) fn container(self, cluster: &Cluster) -> String {
        let image = if matches!(self, Self::Jaeger) { &cluster.jaeger_image } else { &cluster.psquad_image };
        format!(
            "          image: {}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]",
            quoted(image)
        )
    }

    /// The head of a headless Service, up to its ports.
    pub(super) fn service(self, namespace: &Namespace) -> String {
        let metadata = metadata(&self.object_name(), namespace);
        let labels = self.labels();
        format!("apiVersion: v1\nkind: Service\n{metadata}\nspec:\n  clusterIP: None\n  selector: {labels}")
    }
}

pub(super) fn metadata(name: &str, namespace: &Namespace) -> String {
    format!("metadata:\n  name: {name}\n  namespace: {}\n  labels: {{{APP_LABEL}}}", quoted(namespace.name()))
}

/// The end of a pod template: its last container's mounts, and its volumes.
pub(super) fn mounts(mounts: &[Mount]) -> String {
    if mounts.is_empty() {
        return "      volumes: []".to_owned();
    }
    let named = mounts.iter().map(|mount| (mount.path.trim_start_matches('/'), mount));
    let paths = named
        .clone()
        .map(|(name, mount)| format!("            - {{name: {name}, mountPath: {}}}", mount.path));
    let sources = named.map(|(name, mount)| format!("        - name: {name}\n          {}", mount.source));
    format!("          volumeMounts:\n{}\n      volumes:\n{}", yaml::lines(paths), yaml::lines(sources))
}
