apiVersion: batch/v1
kind: Job
{metadata}
spec:
  # A new pod resumes the recording of the one before. Exit codes 1 and 2 would only repeat.
  backoffLimit: 10
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
      - action: FailJob
        onExitCodes:
          operator: In
          values: [1, 2]
  template:
{pod}
      restartPolicy: Never
      containers:
        - name: coordinator
{container}
          args:
{command}
          resources:
            requests: {{cpu: 100m, memory: 64Mi}}
{mounts}
