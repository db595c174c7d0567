#!/bin/bash
# A one-machine Kubernetes cluster for the tests.
#
#   cluster.sh DIR IMAGES.tar
#
# It runs in network, mount and PID namespaces of its own, has no route out, and ends with its stdin.
# When it is ready it prints the ID of a process in those namespaces; DIR/kubeconfig works there.
# No plugin enforces NetworkPolicies.
set -euo pipefail
dir=$1 images=$2

if [ $$ != 1 ]; then
  export CGROUP=psquad-test-$$
  trap 'find /sys/fs/cgroup -depth -type d -path "*/$CGROUP*" -delete' EXIT
  if [ -e /sys/fs/cgroup/cgroup.controllers ]; then
    mkdir "/sys/fs/cgroup/$CGROUP"
  else
    for hierarchy in /sys/fs/cgroup/*/; do mkdir -p "$hierarchy$CGROUP"; done
    for file in cpus mems; do
      cat "/sys/fs/cgroup/cpuset/cpuset.$file" >"/sys/fs/cgroup/cpuset/$CGROUP/cpuset.$file"
    done
  fi
  unshare --net --mount --uts --pid --kill-child bash "$0" "$dir" "$images"
  exit
fi

read -r outer_pid _ </proc/self/stat
mount -t proc proc /proc
cd "$dir"
address=10.199.0.1
hostname machine

# The kubelet writes to these folders and kernel settings. Give it copies, and leave the machine's alone.
for folder in /run /var/lib /var/log /opt; do mount -t tmpfs tmpfs $folder; done
for setting in vm/overcommit_memory vm/panic_on_oom kernel/panic kernel/panic_on_oops kernel/keys/root_max{keys,bytes}; do
  cat /proc/sys/$setting >"/run/${setting##*/}"
  mount --bind "/run/${setting##*/}" /proc/sys/$setting
done
mount --make-rshared /

ip link set lo up
ip link add pods type bridge
ip address add $address/24 dev pods
ip link set pods up
ip route add default dev pods

start() { "$@" >"$1.log" 2>&1 </dev/null & }
await() { timeout 120 bash -c "until $1; do sleep 0.3; done" >await.log 2>&1 || { tail -n 20 ./*.log >&2; exit 1; }; }

openssl genrsa -out accounts.key 2048 2>/dev/null
token=$(openssl rand -hex 16)
echo "$token,admin,admin,system:masters" >tokens.csv
export KUBECONFIG=$dir/kubeconfig
{
  kubectl config set-cluster test --server https://$address:6443 --certificate-authority certs/apiserver.crt
  kubectl config set-credentials admin --token "$token"
  kubectl config set-context test --cluster test --user admin
  kubectl config use-context test
} >/dev/null

mkdir cni
cat >cni/pods.conflist <<END
{"cniVersion": "0.4.0", "name": "pods", "plugins": [{"type": "bridge", "bridge": "pods",
  "ipam": {"type": "host-local", "subnet": "10.199.0.0/24", "gateway": "$address"}}]}
END
cat >containerd.toml <<END
version = 2
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "psquad-test-pause:local"
restrict_oom_score_adj = true
cni = { bin_dir = "/usr/lib/cni", conf_dir = "$dir/cni" }
END
cat >Corefile <<END
. {
  kubernetes cluster.local {
    kubeconfig kubeconfig test
  }
}
END
cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
containerRuntimeEndpoint: unix:///run/containerd/containerd.sock
cgroupRoot: /$CGROUP
clusterDNS: [$address]
clusterDomain: cluster.local
resolvConf: ""
failSwapOn: false
makeIPTablesUtilChains: false
oomScoreAdj: 0
evictionHard: {memory.available: 10Mi}
END

start etcd --data-dir /var/lib/etcd
start containerd --config containerd.toml
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir certs --token-auth-file tokens.csv \
  --advertise-address $address --service-cluster-ip-range 10.198.0.0/24 --authorization-mode RBAC \
  --kubelet-preferred-address-types InternalIP --service-account-issuer https://$address \
  --service-account-key-file accounts.key --service-account-signing-key-file accounts.key
await "ctr version"
ctr --namespace k8s.io images import "$images" >/dev/null
await "kubectl get --raw /readyz"
start kube-controller-manager --kubeconfig kubeconfig --leader-elect=false --secure-port 0
start kube-scheduler --kubeconfig kubeconfig --leader-elect=false --secure-port 0
start kubelet --kubeconfig kubeconfig --config kubelet.yaml --node-ip $address
start coredns

await "kubectl wait --for condition=Ready node/machine"
echo "$outer_pid"
cat >/dev/null
