# Replicas of the server, the three kinds of worker, PostgreSQL, Kafka and etcd.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: seistwin
labels:
  - pairs: {app.kubernetes.io/name: seistwin}
    includeSelectors: true
resources: [../../bases/twin, ../../bases/workers, ../../bases/services, autoscalers.yaml]
configMapGenerator:
  - name: seistwin
    behavior: merge
    literals:
      - SEISTWIN_DATABASE=postgresql://seistwin@postgres:5432/seistwin
      - SEISTWIN_KAFKA=kafka:9092
      - SEISTWIN_ETCD=http://etcd:2379
patches:
  - path: password.yaml
    target: {kind: Deployment}
