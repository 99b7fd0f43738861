apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [namespace.yaml, secret.yaml, server.yaml]
components: [../../components/pod]
configMapGenerator:
  - name: seistwin
    envs: [settings.env]
