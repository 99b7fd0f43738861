apiVersion: apps/v1
kind: Deployment
metadata:
  name: server
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: server}
  template:
    metadata:
      labels: {app.kubernetes.io/component: server}
    spec:
      containers:
        - name: seistwin
          command: [seistwin, serve, --host, 0.0.0.0, --port, "8081", --seedlink-port, "18000"]
          env:
            - name: SEISTWIN_TOKEN
              valueFrom:
                secretKeyRef: {name: seistwin, key: token}
          ports:
            - {name: seedlink, containerPort: 18000}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {cpu: "2", memory: 3Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: seistwin
spec:
  selector: {app.kubernetes.io/component: server}
  ports:
    - {name: http, port: 8081, targetPort: http}
    - {name: seedlink, port: 18000, targetPort: seedlink}
