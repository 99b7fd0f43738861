apiVersion: v1
kind: Namespace
metadata:
  name: seistwin
  labels:
    pod-security.kubernetes.io/enforce: restricted
