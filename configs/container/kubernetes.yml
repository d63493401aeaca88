# One group of cells: a daemon and its client in one pod. Copy it for each group, under another name.
#
# The node needs hugepages, the static CPU manager policy, the single-numa-node topology policy, and the SR-IOV device
# plugin with a pool of virtual functions that are bound to vfio-pci. Its clock must follow PTP.
apiVersion: v1
kind: ConfigMap
metadata:
  name: tactus-north
data:
  tactus.toml: |
    version = 1
    metrics.listen = "0.0.0.0:9464"
    rings.directory = "/run/tactus"

    # The pod can open only the function that it was given, so that becomes the first port. Both real-time threads
    # take the last of the container's CPUs.
    dpdk.eal = ["--in-memory", "--no-telemetry", "-m", "256"]

    [[cell]]
    name = "north1"
    pci = 101
    prbs = 100
    ports = 2
    fronthaul = { destination_mac = "02:00:00:00:00:02", mtu = 9000 }

    [[cell]]
    name = "north2"
    pci = 102
    prbs = 100
    ports = 2
    fronthaul = { destination_mac = "02:00:00:00:00:03", mtu = 9000 }
---
apiVersion: k8s.cni.cncf.io/v1
kind: NetworkAttachmentDefinition
metadata:
  name: fronthaul
  annotations:
    k8s.v1.cni.cncf.io/resourceName: intel.com/fronthaul
spec:
  config: '{"cniVersion": "0.3.1", "name": "fronthaul", "type": "sriov", "vlan": 5, "vlanQoS": 7}'
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tactus-north
spec:
  replicas: 1
  strategy: {type: Recreate}  # Two daemons must never feed one radio.
  selector:
    matchLabels: {app: tactus, group: north}
  template:
    metadata:
      labels: {app: tactus, group: north}
      annotations:
        k8s.v1.cni.cncf.io/networks: fronthaul
    spec:
      automountServiceAccountToken: false
      # Whole CPUs, and limits in every container, get the daemon its CPUs to itself.
      containers:
        - name: tactus
          image: tactus:0.1.0
          args: [run, /etc/tactus/tactus.toml]
          ports:
            - {name: metrics, containerPort: 9464}
          resources:
            limits: {cpu: 2, memory: 512Mi, hugepages-2Mi: 512Mi, intel.com/fronthaul: 1}
          securityContext:
            runAsUser: 0  # Added capabilities reach no other user.
            runAsGroup: 2000
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [SYS_NICE, IPC_LOCK]}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
          volumeMounts:
            - {name: config, mountPath: /etc/tactus, readOnly: true}
            - {name: rings, mountPath: /run/tactus}
            - {name: hugepages, mountPath: /dev/hugepages}
        # Put your eNB stack here. The rings' memory reaches it through the socket, which its group may open.
        - name: client
          image: tactus:0.1.0
          args: [feed, --generate, --quiet, --traffic, buffers, --socket, /run/tactus/north1.sock]
          resources:
            limits: {cpu: 1, memory: 256Mi}
          securityContext:
            runAsUser: 2000
            runAsGroup: 2000
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: rings, mountPath: /run/tactus}
      volumes:
        - {name: config, configMap: {name: tactus-north}}
        - {name: rings, emptyDir: {medium: Memory}}
        - {name: hugepages, emptyDir: {medium: HugePages}}
---
# For the Prometheus operator. One serves all the groups.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: tactus
spec:
  selector:
    matchLabels: {app: tactus}
  podMetricsEndpoints:
    - port: metrics
      interval: 15s
      relabelings:
        - {sourceLabels: [__meta_kubernetes_pod_label_group], targetLabel: instance}
