{service}
  ports:
    - name: otlp
      port: {OTLP_PORT}
    - name: page
      port: 16686
---
apiVersion: apps/v1
kind: Deployment
{metadata}
spec:
  replicas: 1
  selector:
    matchLabels: {labels}
  template:
{pod}
      containers:
        - name: jaeger
{container}
          env:
            # Keeps Jaeger's traces of itself out of the list.
            - name: OTEL_TRACES_SAMPLER
              value: always_off
          ports:
            - name: otlp
              containerPort: {OTLP_PORT}
            - name: page
              containerPort: 16686
          resources:
            requests: {{cpu: 100m, memory: 256Mi}}
          readinessProbe:
            tcpSocket:
              port: otlp
            periodSeconds: 5
          livenessProbe:
            httpGet:
              port: page
            periodSeconds: 20
            timeoutSeconds: 15
{mounts}
