apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: seistwin
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
