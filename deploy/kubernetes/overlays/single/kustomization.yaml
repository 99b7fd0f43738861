# One pod, with the pipeline inside it and SQLite on a volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: seistwin
labels:
  - pairs: {app.kubernetes.io/name: seistwin}
    includeSelectors: true
resources: [../../bases/twin, claim.yaml]
patches:
  - path: server.yaml
