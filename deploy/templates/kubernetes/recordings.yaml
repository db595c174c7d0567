apiVersion: v1
kind: PersistentVolumeClaim
{metadata}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 1Gi
