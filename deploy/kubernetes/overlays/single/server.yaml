apiVersion: apps/v1
kind: Deployment
metadata:
  name: server
spec:
  # The store takes one server at a time.
  replicas: 1
  strategy: {type: Recreate}
  template:
    spec:
      containers:
        - name: seistwin
          # Each scenario gets a store of its own below this.
          workingDir: /data
          resources:
            requests: {cpu: "1", memory: 2Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: seistwin}
