apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: seistwin
          env:
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: seistwin, key: database-password}
