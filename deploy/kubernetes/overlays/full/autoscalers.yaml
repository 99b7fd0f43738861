# A process uses about one core at most, so each aims at 0.7 of one.
---
# Removing a replica cuts off its SeedLink and WebSocket clients, so that is slow.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: server
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: server}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 700m}
  behavior:
    scaleUp: {stabilizationWindowSeconds: 60}
    scaleDown: {stabilizationWindowSeconds: 900}
---
# A large earthquake is a burst of some minutes, which is ridden out.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: produce
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: produce}
  minReplicas: 1
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 700m}
  behavior:
    scaleUp: {stabilizationWindowSeconds: 180}
    scaleDown: {stabilizationWindowSeconds: 900}
---
# After each change detectors warm up again, and that work must not call for yet more of them.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: detect
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: detect}
  minReplicas: 1
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: AverageValue, averageValue: 700m}
  behavior:
    scaleUp: {stabilizationWindowSeconds: 300}
    scaleDown: {stabilizationWindowSeconds: 1800}
