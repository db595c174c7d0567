//! The pods: the nodes, the coordinator, the audit and Jaeger, and the volume that they record on.

use super::Cluster;
use super::parts::{Component, Mount, metadata, mounts};
use crate::plan::{INPUT_DIR, NODE_PORT, OTLP_PORT};
use crate::{LIVE_PORT, Plan, RECORDINGS_DIR, TLS_DIR, yaml};

pub(super) const INPUT_MAP: &str = "psquad-input";
const CLAIM: &str = "psquad-recordings";

/// Long enough for a pod to be scheduled and pull its image. The run could not move a lost node's cells
/// anyway, as the NetworkPolicies fit only the first placement.
const PATIENCE_SECONDS: u64 = 300;

/// Fills a template in with what every workload has, and with the arguments given.
macro_rules! workload {
    ($template:literal, $component:expr, $cluster:expr, $mounts:expr, $($argument:tt)*) => {
        format!(
            include_str!(concat!("../../templates/kubernetes/", $template)),
            metadata = metadata(&$component.object_name(), &$cluster.namespace),
            pod = $component.pod(),
            container = $component.container($cluster),
            mounts = mounts($mounts),
            $($argument)*
        )
    };
}

/// A Deployment for each node. The pods of a StatefulSet can have no labels of their own, and one on
/// a lost machine is not replaced until somebody deletes it.
pub(super) fn nodes(cluster: &Cluster, plan: &Plan, count: usize) -> String {
    let packed = count < plan.spec.graph().cell_count();
    let service = format!(
        include_str!("../../templates/kubernetes/node-service.yaml"),
        service = Component::Nodes.service(&cluster.namespace),
        NODE_PORT = NODE_PORT,
    );
    let deployment = |node: Component| {
        workload!(
            "node.yaml",
            node,
            cluster,
            tls_mount(Component::Nodes, cluster).as_slice(),
            name = node.object_name(),
            labels = node.labels(),
            security = security_flag(cluster),
            node_arguments = plan.more_node_arguments(),
            requests = if packed { "{cpu: 250m, memory: 128Mi}" } else { "{cpu: 10m, memory: 32Mi}" },
            NODE_PORT = NODE_PORT,
        )
    };
    let deployments = (0..count as u32).map(Component::Node).map(deployment);
    [service].into_iter().chain(deployments).collect::<Vec<_>>().join("---\n")
}

pub(super) fn coordinator(cluster: &Cluster, plan: &Plan, hosts: &[String]) -> String {
    let input = Mount { path: INPUT_DIR, source: format!("configMap: {{name: {INPUT_MAP}}}") };
    let mut volumes = vec![recordings_mount()];
    volumes.extend((!plan.inputs.is_empty()).then_some(input));
    volumes.extend(tls_mount(Component::Coordinator, cluster));
    let jaeger = Component::Jaeger.object_name();
    let patience = plan.patience.unwrap_or(PATIENCE_SECONDS);
    let network = [security_flag(cluster), format!("--connect-timeout={patience}")];
    let mut command = plan.command(hosts, &jaeger, &network, PATIENCE_SECONDS);
    // `kubectl port-forward` reaches a pod's loopback, and no other pod does.
    command.extend(plan.is_live.then(|| format!("--live=127.0.0.1:{LIVE_PORT}")));
    workload!(
        "coordinator.yaml",
        Component::Coordinator,
        cluster,
        &volumes,
        command = yaml::arguments(12, &command),
    )
}

pub(super) fn recordings(cluster: &Cluster) -> String {
    format!(
        include_str!("../../templates/kubernetes/recordings.yaml"),
        metadata = metadata(CLAIM, &cluster.namespace)
    )
}

pub(super) fn audit(cluster: &Cluster) -> String {
    workload!("audit.yaml", Component::Audit, cluster, &[recordings_mount()], RECORDINGS_DIR = RECORDINGS_DIR)
}

pub(super) fn jaeger(cluster: &Cluster) -> String {
    let jaeger = Component::Jaeger;
    workload!(
        "jaeger.yaml",
        jaeger,
        cluster,
        &[Mount { path: "/tmp", source: "emptyDir: {}".to_owned() }],
        service = jaeger.service(&cluster.namespace),
        labels = jaeger.labels(),
        OTLP_PORT = OTLP_PORT,
    )
}

fn security_flag(cluster: &Cluster) -> String {
    if cluster.certificates.is_some() { format!("--tls={TLS_DIR}") } else { "--insecure".to_owned() }
}

fn recordings_mount() -> Mount {
    Mount { path: RECORDINGS_DIR, source: format!("persistentVolumeClaim: {{claimName: {CLAIM}}}") }
}

/// Each role mounts a Secret of its own, so that no node has the coordinator's key.
fn tls_mount(component: Component, cluster: &Cluster) -> Option<Mount> {
    let source = format!("secret: {{secretName: {}, defaultMode: 0440}}", component.object_name());
    cluster.certificates.as_ref().map(|_| Mount { path: TLS_DIR, source })
}
