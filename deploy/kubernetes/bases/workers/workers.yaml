apiVersion: apps/v1
kind: Deployment
metadata:
  name: produce
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: produce}
  template:
    metadata:
      labels: {app.kubernetes.io/component: produce}
    spec:
      containers:
        - name: seistwin
          command: [seistwin, worker, produce, --host, 0.0.0.0, --port, "8081"]
          resources:
            requests: {cpu: 500m, memory: 768Mi}
            limits: {cpu: "1", memory: 2Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: detect
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: detect}
  template:
    metadata:
      labels: {app.kubernetes.io/component: detect}
    spec:
      containers:
        - name: seistwin
          command: [seistwin, worker, detect, --host, 0.0.0.0, --port, "8081"]
          resources:
            requests: {cpu: 500m, memory: 768Mi}
            limits: {cpu: "1", memory: 2Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: associate
spec:
  # Only one is ever at work, so it has no autoscaler. A second would stand by.
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: associate}
  template:
    metadata:
      labels: {app.kubernetes.io/component: associate}
    spec:
      containers:
        - name: seistwin
          command: [seistwin, worker, associate, --host, 0.0.0.0, --port, "8081"]
          resources:
            requests: {cpu: 500m, memory: 768Mi}
            limits: {cpu: "1", memory: 2Gi}
