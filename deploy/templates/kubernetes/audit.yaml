# Audits the newest recording. Create it once the run has ended.
apiVersion: batch/v1
kind: Job
{metadata}
spec:
  backoffLimit: 0
  template:
{pod}
      restartPolicy: Never
      containers:
        - name: audit
{container}
          args: [audit, {RECORDINGS_DIR}/latest]
          resources:
            requests: {{cpu: 100m, memory: 64Mi}}
{mounts}
