# It has no values, so pods wait until they are given, as docs/deploy.md shows. Applying it again keeps them.
apiVersion: v1
kind: Secret
metadata:
  name: seistwin
  annotations:
    seistwin/keys: token database-password
type: Opaque
