# One instance of each. To use your own, leave this base out and change the addresses in the overlay.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [etcd.yaml, kafka.yaml, postgres.yaml, network-policy.yaml]
